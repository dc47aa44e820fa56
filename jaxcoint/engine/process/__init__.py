"""What must be watched from the moment of import: a fork, and a change in the package's files."""
