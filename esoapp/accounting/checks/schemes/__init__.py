"""Checks on the records that only some kinds of plan have."""
