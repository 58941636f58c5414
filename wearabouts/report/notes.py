"""What a reader must know about a recording, in plain sentences that are not yet HTML."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from wearabouts.report.analysis import Analysis
from wearabouts.report.words import counted, duration_text, sentence, time_text
from wearabouts_messages.channels import UNNAMED, is_on_trunk, trunk_among
from wearabouts_messages.exports.study_tables import is_valid_day
from wearabouts_messages.result import FALL
from wearabouts_messages.scenario import LEAST_WEAR_H
from wearabouts_models.events.watch import Finding
from wearabouts_models.posture.sites import Site, site_of

_NOTABLE_ERROR_MG = 10.0
_OPTION_FOR = {"speed": " (--height gives it)"}


def falls_of(analysis: Analysis) -> list[Finding]:
    """Return the possible falls, in time order."""
    findings = (finding for log in analysis.logs.values() for finding in log.findings)
    return sorted((own for own in findings if own.kind == FALL), key=lambda own: own.time_s)


def cautions(analysis: Analysis) -> Iterator[str]:
    """Yield what must be read before any figure."""
    if analysis.simulated:
        yield "This recording is simulated. Nobody wore this logger."
    if falls := falls_of(analysis):
        yield f"Found {counted(len(falls), 'possible fall')}; see Possible falls below."
    remedy = (
        "Give --placement, such as waist, thigh or wrist."
        if len(analysis.has_gravity) == 1
        else "Name its columns by where it was worn, such as waist_x."
    )
    for name in analysis.has_gravity:
        if site_of(name) is Site.ANYWHERE:
            which = "the sensor" if name == UNNAMED else f"the sensor called {name}"
            yield (
                f"The file does not say where {which} was worn, so it is read as a phone that may "
                "be carried anywhere. Postures and steps are less sure, and gait, levels of "
                f"intensity and sleep are not taken from it. {remedy}"
            )
    if not any(day.worn_min for day in analysis.days):
        yield "No wear was found in this recording."
    elif not any(map(is_valid_day, analysis.days)):
        if analysis.days[0].enough_wear:
            yield "The file has no dates, so its figures are totals. --start divides it into days."
        else:
            yield f"No day has {LEAST_WEAR_H:g} hours of wear, so no figure is of a whole day."


def wear_note(analysis: Analysis) -> str:
    """Return which time counts, and who decided."""
    (first_s, last_s), (from_s, until_s) = analysis.span_s, analysis.worn_s
    choices = analysis.choices
    if analysis.worn_s == analysis.span_s:
        return "All of the recording counts, but for any hour or more in which it lay untouched."
    ends = []
    for time_s, own_s, given in (
        (from_s, first_s, choices.worn_from),
        (until_s, last_s, choices.worn_until),
    ):
        whose = "as given" if given else "proposed from the movement"
        whose = "the file's own limit" if time_s == own_s else whose
        ends.append(f"{time_text(time_s, analysis.zone)} ({whose})")
    left_out = duration_text((from_s - first_s + last_s - until_s) / 60)
    return (
        f"Wear is taken to run from {ends[0]} until {ends[1]}. The {left_out} outside it, such as "
        "time in the post, counts for nothing. --worn-from and --worn-until change this."
    )


def falls_note(analysis: Analysis) -> str:
    """Return what the list of falls means. An empty one does not prove that none happened."""
    if (trunk := trunk_among(analysis.has_gravity)) is None:
        return "Falls could not be looked for, since that needs a sensor on the waist or trunk."
    if not analysis.has_gravity[trunk]:
        return f"Falls could not be looked for, since gravity has been taken out of {trunk}."
    note = (
        "Ask the wearer about each. Dropping the logger or flopping on a bed can look like a fall."
        if falls_of(analysis)
        else "None was found in the time that counts. A slow or soft fall can be missed."
    )
    return note if is_on_trunk(trunk) else f"{note} This takes the sensor to be on the trunk."


def not_measured(analysis: Analysis) -> Iterator[str]:
    """Yield each reason why a measure is absent, with the number of days if it is not all."""
    days = [day for day in analysis.days if day.worn_min]
    for (name, why), count in Counter(p for day in days for p in day.not_measured.items()).items():
        when = f", on {counted(count, 'day')}" if count < len(days) else ""
        yield sentence(f"{name}{when}: {why}{_OPTION_FOR.get(name, '')}")


def facts(analysis: Analysis) -> Iterator[tuple[str, str]]:
    """Yield what was read, and what was taken as given, each under a heading."""
    quality, choices, zone = analysis.quality, analysis.choices, analysis.zone
    first, last = (time_text(time_s, zone) for time_s in analysis.span_s)
    yield "Recorded", f"{first} to {last}"
    yield "Format", quality["format"].replace("_", " ")
    for name, sensor in _sensors(analysis):
        where = "Placement not named" if name == UNNAMED else name.replace("_", " ").capitalize()
        yield "Sensor", f"{where}, {sensor['rate_hz']:.4g} Hz, {sensor['samples']:,} samples"
    guessed = ", assumed from this computer (--zone sets it)" * analysis.zone_is_guessed
    yield "Time zone", f"{zone}{guessed}" if zone else "None, since the times are not dates"
    yield "Height", f"{choices.height_m:g} m" if choices.height_m else "Not given"
    no_age = "Not given, so any cut-points are for adults (--age sets it)"
    yield "Age", no_age if choices.age_years is None else f"{choices.age_years:g} years"
    if given := analysis.options.model_dump(mode="json", exclude_defaults=True):
        yield "Read with", "; ".join(f"{n.replace('_', ' ')}: {own}" for n, own in given.items())


def faults(analysis: Analysis) -> Iterator[str]:
    """Yield what was wrong with the file, or assumed in reading it."""
    yield from map(sentence, analysis.quality["warnings"])
    for name, sensor in _sensors(analysis):
        whose = f"{name}: " if len(analysis.has_gravity) > 1 else ""
        yield from (sentence(whose + fault) for fault in _faults_of(name, sensor))


def _sensors(analysis: Analysis) -> list[tuple[str, dict[str, Any]]]:
    first = next(iter(analysis.has_gravity))
    return [(first, analysis.quality), *analysis.quality["sensors"].items()]


def _faults_of(name: str, sensor: dict[str, Any]) -> Iterator[str]:
    if not sensor["has_gravity"]:
        yield "gravity has been taken out of the signal"
    if site_of(name) is None:
        yield "postures and steps cannot be told from a sensor worn there"
    if sensor["gap_count"]:
        causes = ", ".join(sorted({gap["cause"] for gap in sensor["gaps"]}))
        length = duration_text(sensor["gap_seconds"] / 60)
        yield f"the signal has {counted(sensor['gap_count'], 'gap')}, of {length} in all ({causes})"
    if sensor["backward_steps"]:
        yield f"the clock went backwards {counted(sensor['backward_steps'], 'time')}"
    if sensor["repeated_times"]:
        yield f"a time was repeated in {counted(sensor['repeated_times'], 'sample')}"
    if sensor["clipped_samples"]:
        yield f"the range was exceeded in {counted(sensor['clipped_samples'], 'sample')}"
    before_mg, after_mg = (sensor["calibration"][f"error_{n}_mg"] for n in ("before", "after"))
    if sensor["calibration"]["applied"]:
        yield f"calibration took the error at rest from {before_mg:.0f} mg to {after_mg:.0f} mg"
    elif (before_mg or 0) > _NOTABLE_ERROR_MG:
        remedy = "; --calibrate corrects it" * (after_mg is not None)
        yield f"at rest the sensor is {before_mg:.0f} mg away from 1 g{remedy}"
