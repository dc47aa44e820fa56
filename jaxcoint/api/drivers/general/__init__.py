"""Runs any method: its tasks, padding, records and flags. It knows no family."""
