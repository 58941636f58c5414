"""What a member of the context committee is, and the registry of them."""

from collections.abc import Sequence
from typing import ClassVar, Protocol, Self

from wearabouts_messages.observation import Observation
from wearabouts_messages.utilities.registry import Registry
from wearabouts_messages.window import Floats
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints


class ContextMember(Protocol):
    """Judges the context from one source. It is given only observations that it `reads`."""

    source: ClassVar[str]  # the field of an observation that it needs
    default: ClassVar[bool]  # whether it joins a committee that the scenario does not list

    def __init__(self, contexts: int) -> None: ...

    def reads(self, observation: Observation) -> bool:
        """Return whether the observation holds what this member needs."""

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        """Learn from observations and each one's context index; return self."""

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        """Return (observations, contexts) probabilities, or zeros where no context fits.

        A row is NaN where the member abstains, as the observation is outside its experience.
        """

    def to_data(self) -> Data:
        """Return what was learnt, as JSON values and arrays for the model file."""

    def restore(self, data: Data) -> Self:
        """Take back what `to_data` gave, and return self."""


MEMBERS: Registry[type[ContextMember]] = Registry(
    "context member", "wearabouts_models.context.members"
)


class Member:
    """A start for members whose whole state is the mapping `self.data`."""

    source: ClassVar[str]
    default: ClassVar[bool] = False

    def __init__(self, contexts: int) -> None:
        self.contexts = contexts
        self.data: Data = {}

    def reads(self, observation: Observation) -> bool:
        return getattr(observation, self.source) is not None

    def to_data(self) -> Data:
        return self.data

    def restore(self, data: Data) -> Self:
        self.data = data
        return self
