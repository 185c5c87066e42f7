"""Documents that are attached to a grant, a change or a close."""
