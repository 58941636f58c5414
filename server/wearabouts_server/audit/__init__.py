"""The audit log. It knows accounts only by id and username."""
