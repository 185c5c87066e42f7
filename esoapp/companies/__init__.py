"""The companies of one installation: finding, adding, renaming and archiving them, and what the list shows."""
