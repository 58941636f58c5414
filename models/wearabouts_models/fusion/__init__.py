"""How a committee's votes become one answer."""

from wearabouts_models.fusion.rule import RULES, FusionRule, fuse, select_members
from wearabouts_models.fusion.standing import Standing

__all__ = ["RULES", "FusionRule", "Standing", "fuse", "select_members"]
