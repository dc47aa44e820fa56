"""Replications of the papers, and speed against other programs. Run each with python -m."""
