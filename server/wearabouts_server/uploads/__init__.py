"""A researcher's files, as they arrive and are imported into a study."""
