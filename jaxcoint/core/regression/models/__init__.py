"""Mean functions, each with its rule for starting values."""
