"""Keeping a model right: turned sensors, drift, and sensors that add nothing."""
