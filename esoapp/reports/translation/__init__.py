"""Reports in another currency. It is a layer over what was reported, so the book's own figures never change."""
