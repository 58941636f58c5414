"""The Bayesian network that an expert may draw for a context."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from wearabouts_messages.base import Message, Name
from wearabouts_messages.errors import suggestion

MOST_BINS = 256
MOST_PARENTS = 4

FeatureName = Annotated[str, Field(pattern=r"^[!-~]{1,120}$")]
BinCount = Annotated[int, Field(ge=1, le=MOST_BINS)]
PseudoCount = Annotated[float, Field(gt=0, le=1e9)]


class FeatureNode(Message):
    """A feature from the catalogue. Its name alone will do."""

    name: FeatureName
    bins: BinCount | None = Field(default=None, description="This many bins of equal width.")
    cuts: list[float] | None = Field(
        default=None, max_length=MOST_BINS - 1, description="The boundaries between bins."
    )
    prior: dict[Name, list[PseudoCount]] = Field(
        default={},
        description="Dirichlet counts by activity: one for each bin. With feature parents, they "
        "may be repeated for each combination of the parents' bins, the last parent fastest.",
    )

    @property
    def bin_count(self) -> int | None:
        return self.bins if self.cuts is None else len(self.cuts) + 1

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _check_bins(self) -> Self:
        if self.bins is not None and self.cuts is not None:
            raise ValueError(f"{self.name} has both bins and cuts; keep one")
        if any(low >= high for low, high in pairwise(self.cuts or [])):
            raise ValueError(f"the cuts of {self.name} must rise")
        if self.prior and self.bin_count is None:
            raise ValueError(f"{self.name} has a prior, so give it bins or cuts too")
        return self


class Network(Message):
    """The activity is the parent of every feature; `edges` adds links between features."""

    kind: Literal["gaussian", "discrete"] | None = Field(
        default=None, description="Gaussian, unless a setting that only discrete ones have is used."
    )
    features: list[FeatureNode] = Field(
        default=[], max_length=500, description="Empty means the default set."
    )
    edges: list[tuple[FeatureName, FeatureName]] = Field(
        default=[], max_length=1000, description="Pairs of parent and child."
    )
    learn_edges: bool = Field(default=False, description="Link the features by Chow-Liu.")
    bins: BinCount | None = Field(
        default=None,
        description="Equal-width bins for features that set none. Without it they are learnt.",
    )
    fill_empty_bins: bool = True
    priors: dict[Name, PseudoCount] = Field(
        default={}, description="How common each activity is here; one not named counts 1."
    )

    @property
    def is_discrete(self) -> bool:
        return self.kind == "discrete" or self._uses_discrete_settings()

    def node_for(self, feature: str) -> FeatureNode:
        """Return a feature's settings: its own, else those with `*` in place of its placement."""
        nodes = {node.name: node for node in self.features}
        node = nodes.get(feature) or nodes.get(f"*.{feature.partition('.')[2]}")
        return node.model_copy(update={"name": feature}) if node else FeatureNode(name=feature)

    def parents_of(self, feature: str) -> list[str]:
        """Return the features from which an edge leads to this one."""
        return [parent for parent, child in self.edges if child == feature]

    def _uses_discrete_settings(self) -> bool:
        per_feature = any(node.bin_count for node in self.features)
        return bool(self.edges or self.learn_edges or self.bins or per_feature)

    @field_validator("features")
    @classmethod
    def _check_unique(cls, features: list[FeatureNode]) -> list[FeatureNode]:
        names = [node.name for node in features]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"{repeated[0]} is listed twice; remove one")
        return features

    @model_validator(mode="after")
    def _check_structure(self) -> Self:
        if self.kind == "gaussian" and self._uses_discrete_settings():
            raise ValueError(
                "a gaussian network has no bins and already links all its features; "
                "remove the bins, cuts and edges, or set kind: discrete"
            )
        if self.edges and self.learn_edges:
            raise ValueError("edges are both drawn and learnt; remove edges or learn_edges")
        self._check_edges()
        self._check_priors()
        return self

    def _check_edges(self) -> None:
        names = [node.name for node in self.features]
        for index, edge in enumerate(self.edges):
            for end in edge:
                if end not in names:
                    fix = suggestion(end, names)
                    raise ValueError(f"edges[{index}]: {end} is not in this network; {fix}")
                if end.startswith("*"):
                    raise ValueError(f"edges[{index}]: write a placement in place of * in {end}")
            if edge in self.edges[:index]:
                raise ValueError(f"edges[{index}] repeats an earlier edge; remove it")
            if len(self.parents_of(edge[1])) > MOST_PARENTS:
                raise ValueError(f"{edge[1]} has over {MOST_PARENTS} parents; remove some edges")
        try:
            TopologicalSorter({name: self.parents_of(name) for name in names}).prepare()
        except CycleError as error:
            cycle = " -> ".join(error.args[1])
            raise ValueError(f"the edges form a cycle, {cycle}; remove one of them") from None

    def _check_priors(self) -> None:
        bin_counts = {node.name: node.bin_count or self.bins or 0 for node in self.features}
        for node in self.features:
            whole_table = bin_counts[node.name]
            for parent in self.parents_of(node.name):
                whole_table *= bin_counts[parent]
            for activity, counts in node.prior.items():
                if not counts or len(counts) not in (node.bin_count, whole_table):
                    raise ValueError(
                        f"the prior of {node.name} for {activity} has {len(counts)} counts; "
                        f"give one for each of its {node.bin_count} bins"
                    )
