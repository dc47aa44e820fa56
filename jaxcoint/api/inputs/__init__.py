"""From whatever a user passes to checked float64 arrays."""
