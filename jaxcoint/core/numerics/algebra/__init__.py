"""Least squares and factorisations that batch under ``vmap`` on any device."""
