"""Calculations on samples and positions that the sensors and the models both need."""
