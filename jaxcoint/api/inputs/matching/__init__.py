"""How further values are matched to a sample: a fit's terms, and those of a forecast or a prediction."""
