"""The processes from which the unit root tests draw their nulls."""
