"""A phone as the only sensor, through Sensor Logger's HTTP push."""
