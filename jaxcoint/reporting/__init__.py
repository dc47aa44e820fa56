"""The report: the public tests and fits, run in order, and put into words and figures."""
