"""Scenarios and their models in a terminal."""

from collections.abc import Sequence

from wearabouts_messages.prescriptions import ModelSummary, Prescription
from wearabouts_messages.terminal.output import print_json, print_table, say, warn


def print_scenarios(prescriptions: Sequence[Prescription], as_json: bool) -> None:
    """Print scenarios and how far their training has come, as a table or JSON."""
    if as_json:
        return print_json(prescriptions)
    return print_table(
        ("scenario", "version", "contexts", "state"),
        (
            (
                item.scenario.name,
                item.version,
                ", ".join(item.scenario.context_names),
                state_text(item),
            )
            for item in prescriptions
        ),
    )


def state_text(item: Prescription) -> str:
    """Return a line on a scenario's model, its training job, and the data that it lacks."""
    parts = [f"model {item.model.version} is live" if item.model else "the starter is live"]
    if item.job and item.job.state != "done":
        parts.append(f"training {item.job.state}: {item.job.message}")
    if lacking := item.training.activities_asked_for + item.training.contexts_needed:
        parts.append(f"needs data for {', '.join(lacking)}")
    elif not item.model and not item.training.activities_needed:
        parts.append("ready to train")
    return "; ".join(parts)


def report_model(summary: ModelSummary) -> None:
    """Print what a model learnt, and any warnings, to standard error."""
    if summary.activities:
        say(f"Activities: {', '.join(summary.activities)}")
    if summary.by_starter:
        say(f"Named by the starter, with no training: {', '.join(summary.by_starter)}")
    if summary.contexts:
        say(f"Contexts: {', '.join(summary.contexts)} (by {', '.join(summary.member_weights)})")
    if summary.held_out_accuracy is not None:
        amount = f"{summary.recorded_s / 60:.1f} minutes" if summary.recorded_s else "data"
        say(
            f"Right on {summary.held_out_accuracy:.0%} of held-out stretches of the same {amount}, "
            "among these activities alone."
        )
    for context, need in summary.sensor_policy.items():
        rate = f" at {need.rate_hz:g} Hz" if need.rate_hz else ""
        say(f"Sensors needed in {context}: {', '.join(need.placements) or 'none'}{rate}")
    warn(f"{a} and {b} look alike" for a, b in (c.activities for c in summary.confusions))
    if summary.not_named:
        warn([f"left out for too little data: {', '.join(summary.not_named)}"])
    warn(summary.notes)
