"""Results to pages, files and terminal text."""
