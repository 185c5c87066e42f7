"""The page of the disclosure note, and the page on which its wording is edited."""
