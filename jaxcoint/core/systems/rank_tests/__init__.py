"""The nulls of Johansen's rank tests: simulated, or bootstrapped under each rank."""
