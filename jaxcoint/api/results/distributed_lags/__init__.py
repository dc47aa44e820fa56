"""A fitted ARDL model, and the results that follow from it."""
