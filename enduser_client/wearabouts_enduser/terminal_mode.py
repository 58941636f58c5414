"""Guided training and live mode in a terminal."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from zoneinfo import ZoneInfo

from wearabouts_enduser.guided_training import ActivityRecording, training_feedback
from wearabouts_enduser.live.falls import fall_notice
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.program import PatientProgram
from wearabouts_enduser.switches import consequence_of, switches
from wearabouts_messages import Job, NotLoggedIn, ServerUnavailable
from wearabouts_messages.exports.result_table import ResultTable
from wearabouts_messages.terminal import say
from wearabouts_messages.window import UPRIGHT_S
from wearabouts_sensors import SensorState

_BARS = " .:-=+*#"


def guide(program: PatientProgram, redo: Sequence[str] = (), places: Sequence[str] = ()) -> None:
    """Go through what is left to record; or only the activities to redo, and the places given."""
    program.refresh()
    tasks = [program.task(name) for name in redo]
    places = [program.prescription.scenario.context(name).name for name in places]
    if not tasks and not places:
        tasks = [task for task in program.tasks if task.state != "done"]
        places = program.prescription.training.contexts_needed
    try:
        for task in tasks:
            optional = " It is recognised already, so this is optional." * task.optional
            if _confirm(f"Next: {task.activity}.{optional}"):
                _show_progress(program, program.record(task.activity, redo=bool(redo)))
            else:
                program.skip(task.activity)
        for place in places:
            if _confirm(f"Next: {place}. Are you there now? If not, you can teach it later."):
                wanted_s = program.record_context(place).wanted_s
                say(f"Move about as you usually do, for {wanted_s:g} seconds.")
                while program.context_recording:
                    program.step()
    except EOFError:
        say("Stopped. What you recorded is kept; run this again to carry on.")
    else:
        finish_training(program, program.start_training())


def guide_refresher(program: PatientProgram) -> None:
    """Go through a short recording of each activity that the model knows, and then train."""
    program.begin_refresher()
    with suppress(EOFError):
        for activity in list(program.refresher or ()):
            if _confirm(f"Next: {activity}."):
                _show_progress(program, program.record_refresher(activity))
        finish_training(program, program.start_training())


def _confirm(prompt: str) -> bool:
    say(f"\n{prompt} Press Enter to begin, s to skip it, or q to stop for now.")
    reply = sys.stdin.readline()
    if not reply or reply.strip().lower() == "q":
        raise EOFError
    return reply.strip().lower() != "s"


def finish_training(program: PatientProgram, job: Job) -> None:
    """Wait for a training job, fetch its model, and tell the patient how it went."""
    program.account.client.wait_for(job, lambda job: say(f"{job.progress:4.0%} {job.message}"))
    program.refresh()
    if model := program.prescription.model:
        LocalModel(program.account, program.prescription)  # in case live mode begins offline
        for line in (*training_feedback(model), *model.notes):
            say(line)


def _show_progress(program: PatientProgram, recording: ActivityRecording) -> None:
    shown, end = "", "\r" if sys.stderr.isatty() else "\n"
    while program.activity_recording:
        program.step()
        if recording.countdown_s == math.inf:
            line = "Waiting for the sensors..."
        elif recording.countdown_s:
            line = f"Get ready: {math.ceil(recording.countdown_s)}"
        else:
            minutes, seconds = divmod(
                math.ceil(max(recording.wanted_s - recording.recorded_s, 0)), 60
            )
            line = f"Keep {recording.activity}: {minutes}:{seconds:02} left"
        if end == "\r":
            moved_g = (abs(math.hypot(*sample) - 1) for sample in list(program.trace)[-40:])
            line += "  " + "".join(_BARS[min(int(g * 16), len(_BARS) - 1)] for g in moved_g)
        if line != shown:
            shown = line
            print(f"{line:<78}", end=end, file=sys.stderr, flush=True)
    say(f"\n{recording.activity.capitalize()} is recorded.")


def stream(
    program: PatientProgram,
    seconds: float,
    wait_s: float,
    *,
    postures: bool = False,
    sit_upright: bool = False,
) -> None:
    """Print each answer as CSV until the time is up, a replay ends, or Ctrl-C."""
    live, asked = program.go_live(), False
    assert program.controller
    clock, zone = program.controller.clock, ZoneInfo(program.account.user.zone)
    table, end_s = ResultTable(sys.stdout, postures=postures), clock.now_s() + seconds
    states: list[str] = []
    told_of_falls = None
    if untaught := [t.activity for t in program.tasks if not (t.optional or live.model.version)]:
        say(f"There is no model yet. These are named only after training: {', '.join(untaught)}.")
    for switch in switches(program.account, program.prescription.scenario):
        if consequence := consequence_of(switch, program.prescription):
            say(consequence)
    with suppress(KeyboardInterrupt):
        while program.controller and clock.now_s() < end_s:
            now = [f"{s.placement} {s.state}" for s in program.controller.statuses]
            if now != states and not clock.simulated:
                states = now
                say(f"Sensors: {', '.join(states)}")
            if sit_upright and any(
                s.state is SensorState.STREAMING for s in program.controller.statuses
            ):
                sit_upright = False
                live.sit_upright()
                say(f"Sit upright, and keep still for {UPRIGHT_S:g} seconds.")
            notice = fall_notice(live.falls_unwatched, program.prescription.scenario)
            if notice != told_of_falls:
                told_of_falls = notice
                say(notice or "Falls are watched again.")
            if live.model_notices.drifted and not asked:
                asked = True
                say("You seem to move differently now. Please run `patient train --refresher`.")
            for answer in program.step(wait_s):
                table.add(
                    answer.start.astimezone(zone), answer.end.astimezone(zone), answer.recognition
                )
                sys.stdout.flush()
    program.stop()
    for line in live.power.report():
        say(line)
    try:
        program.sender.drain()
    except (ServerUnavailable, NotLoggedIn):
        say(f"{program.sender.waiting} items wait for the next run, or `outbox --send`.")
