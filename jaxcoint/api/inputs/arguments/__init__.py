"""The options that only the data can check: parameters, transition variables, and users' functions."""
