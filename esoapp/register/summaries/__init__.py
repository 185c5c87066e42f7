"""What a change did, in a finance team's words. It is read from the records, so it works for a change of any age."""
