"""From observations of the surroundings to the context."""

from wearabouts_models.context.member import MEMBERS, ContextMember

__all__ = ["MEMBERS", "ContextMember"]
