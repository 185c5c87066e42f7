"""Tables that mostly a private company uses."""
