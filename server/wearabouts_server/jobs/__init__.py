"""Long work, done outside the process that answers requests."""
