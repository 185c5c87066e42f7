"""Records for a group with several entities, currencies or ledgers."""
