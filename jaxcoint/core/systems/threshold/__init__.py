"""Error correction that differs between two regimes of the equilibrium error (Hansen and Seo 2002)."""
