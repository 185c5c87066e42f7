"""The limits of the tax-advantaged schemes, and what follows from passing them."""
