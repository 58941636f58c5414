"""A simulated logger's file: some hours in the post, days of wear, and the post again."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from wearabouts.report.sample_files import CWA_RATES_HZ, csv_chunks, cwa_chunks
from wearabouts_messages import InvalidInput
from wearabouts_messages.utilities.files import write_private
from wearabouts_messages.window import Floats
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

PLACEMENTS = ("waist", "thigh", "wrist")

Plan = list[tuple[str, int]]  # what happens, and for how many minutes

_DAY_MIN = 1440
_CHANGE_S = 2.5  # from one pose to the next
_VARIANTS = 12  # different minutes of each activity
_ON_THE_WAY_OUT: Plan = [
    ("still", 130),
    ("sorting", 6),
    ("still", 75),
    ("van", 70),
    ("still", 80),
    ("bag", 45),
    ("still", 74),
]
_ON_THE_WAY_BACK: Plan = [("still", 75), ("van", 35), ("sorting", 5), ("still", 65)]
# Wear begins at 08:00 on the first day, and ends at 21:00 on the last.
WORN_FROM_MIN = sum(minutes for _, minutes in _ON_THE_WAY_OUT)
WORN_UNTIL_MIN = _DAY_MIN - sum(minutes for _, minutes in _ON_THE_WAY_BACK)


def write_sample(
    path: Path | str,
    days: int = 7,
    rate_hz: float = 25.0,
    placement: str = "waist",
    last_day: date | None = None,
) -> None:
    """Write a simulated `.cwa` or `.csv` of whole days, the last of which is yesterday by default.

    Its times are those on the wall, and name no zone. A file that is there is replaced.
    """
    path = Path(path)
    if (chunks := {".cwa": cwa_chunks, ".csv": csv_chunks}.get(path.suffix.lower())) is None:
        raise InvalidInput(f"{path}: a sample's name must end in .cwa or .csv")
    if rate_hz not in CWA_RATES_HZ:
        raise InvalidInput(f"the rate must be one of {', '.join(f'{r:g}' for r in CWA_RATES_HZ)}")
    if placement not in PLACEMENTS:
        raise InvalidInput(f"a sample's placement must be one of {', '.join(PLACEMENTS)}")
    if days < 1:
        raise InvalidInput("a sample needs at least one day")
    last_day = last_day or datetime.now().astimezone().date() - timedelta(1)
    start = datetime.combine(last_day - timedelta(days - 1), time())
    hours = simulated_hours(_plan(days), rate_hz, placement)
    write_private(path, chunks(hours, start, rate_hz, placement))


def simulated_hours(plan: Plan, rate_hz: float, placement: str) -> Iterator[Floats]:
    """Yield (samples, 3) in g for each hour of a plan.

    It may name a `SimulatedPerson`'s activities, `asleep`, and a parcel's `still`, `van`, `bag`
    and `sorting`.
    """
    hour = []
    for minute in _minutes(plan, rate_hz, placement):
        hour.append(minute)
        if len(hour) == 60:
            yield np.concatenate(hour)
            hour = []
    if hour:
        yield np.concatenate(hour)


def waking_hours(minutes: int, random: np.random.Generator) -> Plan:
    """Return a plan of sitting and pottering about, with a longer walk now and then."""
    plan: Plan = []
    while (left := minutes - sum(length for _, length in plan)) > 0:
        walk_min = random.integers(8, 22) if random.random() < 0.12 else random.integers(1, 3)
        for activity, length in (
            ("standing", random.integers(2, 12)),
            ("walking", walk_min),
            ("standing", random.integers(1, 6)),
            ("sitting", random.integers(10, 55)),
        ):
            plan.append((activity, min(int(length), left)))
            left -= plan[-1][1]
    return plan


def _plan(days: int) -> Plan:
    random, plan, now_min = np.random.default_rng(0), list(_ON_THE_WAY_OUT), WORN_FROM_MIN
    for midnight_min in range(_DAY_MIN, days * _DAY_MIN, _DAY_MIN):
        bed_min = midnight_min - int(random.integers(45, 120))
        plan += waking_hours(bed_min - now_min, random)
        now_min = midnight_min + int(random.integers(390, 465))
        plan.append(("asleep", now_min - bed_min))
    plan += waking_hours((days - 1) * _DAY_MIN + WORN_UNTIL_MIN - now_min, random)
    return plan + _ON_THE_WAY_BACK


def _minutes(plan: Plan, rate_hz: float, placement: str) -> Iterator[Floats]:
    random, parcel, pose_g = np.random.default_rng(1), np.eye(3), np.array([0.0, 0.0, 1.0])
    easing = (1 + np.cos(np.linspace(0, np.pi, round(_CHANGE_S * rate_hz))))[:, None] / 2
    for activity, minutes in plan:
        turn, walk = np.eye(3), int(random.integers(_VARIANTS))
        for minute in range(minutes):
            shown = activity
            if activity == "sorting" or (activity in ("van", "bag") and not minute):
                parcel = Rotation.random(None, random).as_matrix()
            if activity in ("still", "van", "bag", "sorting"):
                turn = parcel
            elif activity == "asleep":
                if not minute or random.random() < 0.02 or minute % 50 == 0:
                    # On the back or a side, for someone who walks as the simulated person does.
                    shown, turn = "stirring", _turn("x", 180 + random.uniform(-80, 80))
            elif placement == "wrist" and activity in ("sitting", "standing"):
                shown = "eating" if random.random() < 0.5 else activity
                turn = _turn("y", random.uniform(-50, 50))
            elif activity == "sitting" and minute % 6 == 0:
                turn = _turn("y", random.uniform(-7, 7))
            variant = walk if activity == "walking" else int(random.integers(_VARIANTS))
            own = _minute(shown, variant, rate_hz, placement) @ turn.T
            own[: len(easing)] += easing * (pose_g - own[: len(easing)].mean(axis=0))
            pose_g = own[-len(easing) :].mean(axis=0)
            yield own


def _turn(axis: str, degrees: float) -> Floats:
    return np.asarray(Rotation.from_euler(axis, degrees, degrees=True).as_matrix())


@cache
def _minute(activity: str, variant: int, rate_hz: float, placement: str) -> Floats:
    """Making each minute afresh would take minutes for a week, so a few are used over and over."""
    random, shape = np.random.default_rng(variant), (round(60 * rate_hz), 3)
    if noise_g := {"still": 0.003, "asleep": 0.004, "van": 0.06, "sorting": 0.3}.get(activity):
        return np.asarray(np.array([0.0, 0.0, 1.0]) + random.normal(0, noise_g, shape))
    if activity == "stirring":
        fading = np.exp(-np.arange(shape[0]) / (5 * rate_hz))[:, None]
        shaking_g = fading * random.normal(0, 0.08, shape)
        return np.asarray(_minute("asleep", variant, rate_hz, placement) + shaking_g)
    if activity == "bag":
        activity, placement = "walking", "waist"
    pace = 0.88 + 0.2 * variant / _VARIANTS  # it is played back this much faster
    person = SimulatedPerson(variant, (placement,), rate_hz / pace)
    return person.record([Step("home", activity, 60 * pace)]).tracks[0].values
