"""Windows and observations in, results out."""
