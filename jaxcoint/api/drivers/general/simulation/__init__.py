"""Bootstraps and simulated nulls: from draws to p-values."""
