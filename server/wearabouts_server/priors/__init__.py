"""Models of other people, which a patient's own data updates."""
