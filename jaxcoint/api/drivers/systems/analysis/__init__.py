"""What follows from a fitted system: tests, responses and forecasts."""
