"""Guided training and live mode in a terminal."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from zoneinfo import ZoneInfo

from wearabouts_enduser.guided import Take, verdict
from wearabouts_enduser.live.falls import fall_notice
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.station import Station
from wearabouts_enduser.switches import consequence_of, switches
from wearabouts_messages import Job, NotLoggedIn, ServerUnavailable
from wearabouts_messages.result_table import ResultTable
from wearabouts_messages.terminal import say

_BARS = " .:-=+*#"


def guide(station: Station, redo: Sequence[str] = (), places: Sequence[str] = ()) -> None:
    """Go through what is left to record; or only the activities to redo, and the places given."""
    station.refresh()
    tasks = [station.task(name) for name in redo]
    places = [station.prescription.scenario.context(name).name for name in places]
    if not tasks and not places:
        tasks = [task for task in station.tasks if task.state != "done"]
        places = station.prescription.training.contexts_needed
    try:
        for task in tasks:
            if _agrees(f"Next: {task.activity}."):
                _follow(station, station.record(task.activity, redo=bool(redo)))
            else:
                station.skip(task.activity)
        for place in places:
            if _agrees(f"Next: {place}. Are you there now? If not, you can teach it later."):
                say(f"Move about as you usually do, for {station.teach(place).wanted_s:g} seconds.")
                while station.visit:
                    station.step()
    except EOFError:
        say("Stopped. What you recorded is kept; run this again to carry on.")
    else:
        finish(station, station.start_training())


def refresh(station: Station) -> None:
    station.begin_refresher()
    with suppress(EOFError):
        for activity in list(station.refresher or ()):
            if _agrees(f"Next: {activity}."):
                _follow(station, station.record_refresher(activity))
        finish(station, station.start_training())


def _agrees(prompt: str) -> bool:
    say(f"\n{prompt} Press Enter to begin, s to skip it, or q to stop for now.")
    reply = sys.stdin.readline()
    if not reply or reply.strip().lower() == "q":
        raise EOFError
    return reply.strip().lower() != "s"


def finish(station: Station, job: Job) -> None:
    station.account.client.wait_for(job, lambda job: say(f"{job.progress:4.0%} {job.message}"))
    station.refresh()
    if model := station.prescription.model:
        LocalModel(
            station.account, station.prescription
        )  # fetched now, in case live begins offline
        for line in (*verdict(model), *model.notes):
            say(line)


def _follow(station: Station, take: Take) -> None:
    shown, end = "", "\r" if sys.stderr.isatty() else "\n"
    while station.take:
        station.step()
        if take.countdown_s == math.inf:
            line = "Waiting for the sensors..."
        elif take.countdown_s:
            line = f"Get ready: {math.ceil(take.countdown_s)}"
        else:
            minutes, seconds = divmod(math.ceil(max(take.wanted_s - take.recorded_s, 0)), 60)
            line = f"Keep {take.activity}: {minutes}:{seconds:02} left"
        if end == "\r":
            moved_g = (abs(math.hypot(*sample) - 1) for sample in list(station.trace)[-40:])
            line += "  " + "".join(_BARS[min(int(g * 16), len(_BARS) - 1)] for g in moved_g)
        if line != shown:
            print(f"{(shown := line):<78}", end=end, file=sys.stderr, flush=True)
    say(f"\n{take.activity.capitalize()} is recorded.")


def stream(station: Station, seconds: float, wait_s: float) -> None:
    """Print each answer as CSV until the time is up, a replay ends, or Ctrl-C."""
    live, asked = station.go_live(), False
    assert station.controller
    clock, zone = station.controller.clock, ZoneInfo(station.account.user.zone)
    table, end_s = ResultTable(sys.stdout), clock.now_s() + seconds
    states: list[str] = []
    told_of_falls = None
    if live.model.recogniser is None:
        say("There is no model yet. Falls are watched, and activities are named after training.")
    for switch in switches(station.account, station.prescription.scenario):
        if consequence := consequence_of(switch, station.prescription):
            say(consequence)
    with suppress(KeyboardInterrupt):
        while station.controller and clock.now_s() < end_s:
            now = [f"{s.placement} {s.state}" for s in station.controller.statuses]
            if now != states and not clock.simulated:
                say(f"Sensors: {', '.join(states := now)}")
            notice = fall_notice(live.falls_unwatched, station.prescription.scenario)
            if notice != told_of_falls:
                told_of_falls = notice
                say(notice or "Falls are watched again.")
            if live.upkeep.drifted and not asked:
                asked = True
                say("You seem to move differently now. Please run `patient train --refresher`.")
            for answer in station.step(wait_s):
                table.add(
                    answer.start.astimezone(zone), answer.end.astimezone(zone), answer.recognition
                )
                sys.stdout.flush()
    station.stop()
    for line in live.power.report():
        say(line)
    try:
        station.courier.drain()
    except (ServerUnavailable, NotLoggedIn):
        say(f"{station.courier.waiting} items wait for the next run, or `outbox --send`.")
