"""The patient's program. Its public face is `wearabouts patient`."""

from wearabouts_enduser import aliases  # noqa: F401 - it must come before all that it renames
