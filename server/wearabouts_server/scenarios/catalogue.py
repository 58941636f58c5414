"""What an author can choose from."""

from functools import cache
from pathlib import Path

from wearabouts_messages.prescriptions import Catalogue
from wearabouts_messages.scenario import read_scenario
from wearabouts_models.activity import CLASSIFIERS
from wearabouts_models.context import MEMBERS
from wearabouts_models.fusion import RULES

_HERE = Path(__file__)
_EXAMPLES = _HERE.with_name("examples"), _HERE.parents[3] / "examples"  # in a wheel; in a checkout


@cache
def catalogue() -> Catalogue:
    """Return the example scenarios, and the names of members, classifiers and fusion rules."""
    folder = next(filter(Path.is_dir, _EXAMPLES))
    examples = [read_scenario(path) for path in sorted(folder.glob("*.yaml"))]
    return Catalogue(
        examples=sorted(examples, key=lambda scenario: len(scenario.to_yaml())),
        members={name: MEMBERS[name].source for name in MEMBERS},
        classifiers=list(CLASSIFIERS),
        fusion_rules=list(RULES),
    )
