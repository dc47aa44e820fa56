"""Robust inference on a regression's parameters: tests that impose the null, and their inversion."""
