"""Records that mostly a private company keeps."""
