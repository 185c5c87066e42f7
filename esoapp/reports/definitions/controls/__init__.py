"""The reports that say what changed, and why the charge moved."""
