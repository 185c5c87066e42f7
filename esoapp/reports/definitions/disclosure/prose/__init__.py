"""The sentences of the note."""
