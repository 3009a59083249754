"""One module a file format, each owning its coordinate conversion."""
