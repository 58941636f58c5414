"""What a recogniser's model file holds, in a form that the first release can also open."""

from typing import NamedTuple

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.prescriptions import ModelSummary
from wearabouts_messages.scenario import Scenario
from wearabouts_models import model_file
from wearabouts_models.activity.stream import ActivityStream
from wearabouts_models.activity_postures import Shown
from wearabouts_models.context.committee import Committee


class StoredParts(NamedTuple):
    """The fields of a `Recogniser` that are stored, in their order there."""

    scenario: Scenario
    summary: ModelSummary
    committee: Committee
    stream: ActivityStream | None
    recorded: Shown | None

    def to_bytes(self) -> bytes:
        """Return the model file."""
        summary = self.summary.model_dump(mode="json")
        if self.committee.sources - {"time"} == {"beacons"}:
            # A program that knows no beacons must take a private place for one that it cannot tell.
            summary |= {"contexts": [], "beacon_contexts": summary["contexts"]}
        whole, first = (
            each.model_dump(mode="json", exclude_defaults=True)
            for each in (self.scenario, self.scenario.in_first_form())
        )
        return model_file.pack(
            {
                # The first release refuses these in a scenario, and ignores them here.
                "newer_fields": {
                    name: own for name, own in whole.items() if own != first.get(name)
                },
                "scenario": first,
                "summary": summary,
                "committee": self.committee.to_data(),
                "activity": self.stream.to_data() if self.stream else None,
                "recorded": self.recorded._asdict() if self.recorded else None,
            }
        )

    @classmethod
    def from_bytes(cls, content: bytes) -> "StoredParts":
        """Return the parts in a model file, or raise `InvalidInput` if it is damaged."""
        data = model_file.unpack(content)
        try:
            scenario = Scenario.parse(data["scenario"] | data.get("newer_fields", {}))
            summary = data["summary"]
            summary["contexts"] = summary.get("beacon_contexts", summary["contexts"])
            return cls(
                scenario,
                ModelSummary.model_validate(summary),
                Committee.from_data(scenario, data["committee"]),
                ActivityStream.from_data(scenario, data["activity"]) if data["activity"] else None,
                Shown.from_data(data["recorded"]) if data.get("recorded") else None,
            )
        except (LookupError, TypeError, ValueError, AttributeError):
            raise InvalidInput(
                "the model file is damaged: a part is missing or misshapen"
            ) from None
