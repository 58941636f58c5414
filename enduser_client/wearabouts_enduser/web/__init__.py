"""The patient's own page, served from their machine."""
