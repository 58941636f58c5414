"""Running a model on a file. It is slow to import, so a command does that when it runs."""

from wearabouts import aliases  # noqa: F401 - it must come before all that it renames
