"""What raises a flag. ``table.py`` lists every check, and each other family has its rules in a file."""
