"""Running the server: limits, logs, metrics, rounds and backups."""
