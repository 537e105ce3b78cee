"""Signal files, read and written in chunks."""
