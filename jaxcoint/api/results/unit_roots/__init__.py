"""Results of unit root tests that hold more than a statistic."""
