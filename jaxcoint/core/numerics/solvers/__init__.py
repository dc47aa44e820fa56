"""Minimisers, and derivatives through them."""
