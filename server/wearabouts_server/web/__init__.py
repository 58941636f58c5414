"""What all routes share: their dependencies, error responses, downloads and event streams."""
