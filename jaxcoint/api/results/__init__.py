"""Immutable, labelled results. They hold numbers; they estimate nothing themselves."""
