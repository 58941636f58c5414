"""`wearabouts inspect` and `wearabouts extract`, which need no server and no model."""

import json
from pathlib import Path
from typing import Annotated

import typer

from wearabouts.commands.options import (
    LabelFile,
    refuse_input_as_output,
)
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.studies import TableFormat
from wearabouts_messages.terminal import (
    JsonOption,
    OutputOption,
    slow_progress,
    warn,
    write_output,
)
from wearabouts_messages.terminal.reading_flags import with_read_options


@with_read_options
def inspect(
    file: Path, labels: LabelFile = None, as_json: JsonOption = False, *, options: ReadOptions
) -> None:
    """Show what was read from a recording, and its quality."""
    from wearabouts_sensors import open_recording, report_on

    with open_recording(file, options, labels=labels, progress=slow_progress("read")) as opened:
        report = report_on(opened)
    if as_json:
        print(json.dumps(report, indent=2))
        return
    for name, value in report.items():
        text = json.dumps(value, ensure_ascii=False).strip('"')
        print(f"{name}: {text}")


@with_read_options
def extract(
    file: Path,
    labels: LabelFile = None,
    form: Annotated[TableFormat, typer.Option("--format")] = TableFormat.CSV,
    output: OutputOption = None,
    *,
    options: ReadOptions,
) -> None:
    """Print the default features of each window, with its label."""
    from wearabouts_messages.exports.features import feature_bytes
    from wearabouts_models.features.extraction import FeatureSet, default_features
    from wearabouts_sensors import open_recording

    refuse_input_as_output(output, file, labels)
    with open_recording(file, options, labels=labels, progress=slow_progress("read")) as opened:
        warn(f"{file}: {warning}" for warning in opened.warnings)
        features = FeatureSet(default_features(opened.names.values()))
        spans = opened.labels.get("activity", ())
        write_output(
            feature_bytes(
                opened.parts(), spans, features.names, features.compute, opened.zone, form
            ),
            output,
        )
