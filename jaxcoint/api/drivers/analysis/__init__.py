"""What follows the fit of a system: tests on it, responses, and forecasts."""
