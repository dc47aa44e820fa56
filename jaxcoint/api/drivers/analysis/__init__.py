"""What follows a fit: its curves, and a system's tests, responses and forecasts."""
