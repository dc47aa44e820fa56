"""What else may explain the conclusion of a unit root test."""
