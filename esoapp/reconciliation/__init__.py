"""Comparing the book with a file from outside it, to show that nothing is missing. Nothing here changes the book."""
