"""Tables that mostly a listed company uses."""
