"""The results of simulation studies."""
