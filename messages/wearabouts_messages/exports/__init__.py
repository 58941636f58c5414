"""Timelines and features, in the formats that other tools read."""
