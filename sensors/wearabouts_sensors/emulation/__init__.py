"""Stand-ins for people and devices. Nothing here is real data."""
