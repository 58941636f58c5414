"""One recording's page: a single HTML file that needs no script and fetches nothing."""

import re
from collections.abc import Iterable
from html import escape
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from wearabouts.report import figures, notes
from wearabouts.report.analysis import Analysis
from wearabouts.report.day_chart import day_chart
from wearabouts.report.words import time_text

_GENERATOR = '<meta name="generator" content="Wearabouts">'


def html_of(analysis: Analysis) -> str:
    """Return the whole page."""
    name, zone = escape(analysis.name), analysis.zone
    first, last = (time_text(time_s, zone) for time_s in analysis.worn_s)
    falls = _list(
        ": ".join(filter(None, [time_text(fall.time_s, zone), fall.detail]))
        for fall in notes.falls_of(analysis)
    )
    facts = "".join(f"<dt>{key}</dt><dd>{_text(own)}</dd>" for key, own in notes.facts(analysis))
    faults = _list(notes.faults(analysis)) or "<p>No fault was found.</p>"
    sections = [
        *figures.tables(analysis),
        ("Possible falls", f"{falls}<p>{_text(notes.falls_note(analysis))}</p>"),
        ("Not measured", _list(notes.not_measured(analysis))),
        ("The file", f'<dl class="facts">{facts}</dl>'),
        ("Faults and assumptions", faults),
    ]
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
{_GENERATOR}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{name}: activity report</title>
<style>{(files(__package__) / "page.css").read_text(encoding="utf-8")}</style>
</head>
<body>
<main>
<h1>{name}</h1>
<p class="soft">Activity report, {first} to {last}{escape(f" ({zone})") if zone else ""}</p>
{"".join(f'<p class="caution">{_text(own)}</p>' for own in notes.cautions(analysis))}
{figures.summary(analysis.days)}
<section class="days"><h2>The days</h2>{day_chart(analysis)}
<p class="soft">{_text(notes.wear_note(analysis))}</p></section>
{"".join(f"<section><h2>{heading}</h2>{own}</section>" for heading, own in sections if own)}
</main>
<footer>Made by Wearabouts {version("wearabouts")}. Every figure is an estimate from an
accelerometer, and none is a diagnosis. A dash means that it was not measured.</footer>
</body>
</html>
"""


def is_page(path: Path) -> bool:
    """Return whether a file is one of these pages."""
    with path.open("rb") as file:
        return _GENERATOR.encode() in file.read(200)


def _text(text: str) -> str:
    return re.sub(r"(?<![\w-])--[a-z][a-z-]*", r"<code>\g<0></code>", escape(text))


def _list(items: Iterable[str]) -> str:
    lines = "".join(f"<li>{_text(item)}</li>" for item in items)
    return lines and f"<ul>{lines}</ul>"
