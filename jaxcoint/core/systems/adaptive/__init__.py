"""Hodgson's (1995) adaptive estimator: one Newton step, with a kernel estimate of the errors' score."""
