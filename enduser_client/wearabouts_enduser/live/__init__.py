"""Live mode."""
