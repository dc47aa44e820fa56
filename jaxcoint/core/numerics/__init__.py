"""Linear algebra, solvers, series and random draws, which know no model."""
