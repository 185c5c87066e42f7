"""One simulation of everything at once, for the awards that the quicker models cannot value."""
