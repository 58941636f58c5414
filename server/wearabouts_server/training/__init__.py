"""Training data, and the models built from it."""
