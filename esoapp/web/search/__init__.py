"""The search box for everything."""
