"""A file becomes a Recording, read lazily; a run becomes an XDF file."""
