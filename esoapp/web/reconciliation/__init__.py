"""Comparing the book with balances, a staff list or a trial balance."""
