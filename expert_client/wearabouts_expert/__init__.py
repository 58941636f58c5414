"""The clinician's and researcher's client."""

from wearabouts_expert import aliases  # noqa: F401 - it must come before all that it renames
from wearabouts_expert.expert import Expert

__all__ = ["Expert"]
