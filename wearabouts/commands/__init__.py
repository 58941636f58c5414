"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from wearabouts import aliases  # noqa: F401 - it must come before all that it renames
