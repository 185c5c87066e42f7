"""Records that mostly a listed company keeps."""
