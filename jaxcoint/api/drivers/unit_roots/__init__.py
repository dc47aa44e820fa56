"""Runs any test of a unit root, of stationarity, or of no cointegration."""
