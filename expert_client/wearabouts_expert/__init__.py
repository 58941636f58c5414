"""The clinician's and researcher's client."""

from wearabouts_expert.expert import Expert

__all__ = ["Expert"]
