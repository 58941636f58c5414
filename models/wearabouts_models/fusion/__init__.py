"""How a committee's votes become one answer."""

from wearabouts_models.fusion.performance import MemberPerformance
from wearabouts_models.fusion.rule import RULES, FusionRule, fuse, select_members

__all__ = ["RULES", "FusionRule", "MemberPerformance", "fuse", "select_members"]
