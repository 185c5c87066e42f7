"""Sharing an equity value among classes of shares, by the option pricing method."""
