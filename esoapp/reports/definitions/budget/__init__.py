"""Planned grants in the forecast, and saved budgets against the actual charge."""
