"""One reader per file format, all producing model values."""
