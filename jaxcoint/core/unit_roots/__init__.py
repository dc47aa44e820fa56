"""One test a file, and their shared null."""
