"""Files in, recordings and observations out."""
