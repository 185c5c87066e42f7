"""Tables for a group with several entities, currencies or ledgers."""
