"""The pages of the approval queue."""
