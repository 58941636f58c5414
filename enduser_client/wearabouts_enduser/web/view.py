"""All that the page shows, as plain data."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import Any

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.guided_training import training_feedback
from wearabouts_enduser.labelling.label_log import LabelLog
from wearabouts_enduser.live.falls import fall_notice
from wearabouts_enduser.live.session import Answer, LiveSession
from wearabouts_enduser.program import PatientProgram
from wearabouts_enduser.switches import consequence_of, switches
from wearabouts_messages import NotLoggedIn, Prescription, Recognition
from wearabouts_messages.postures import AT_REST
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_models.training import LEAST_ACTIVITY_S, LEAST_OBSERVATIONS

_NOTICE_LIFE = timedelta(seconds=45)
_ANSWER_LIFE = timedelta(seconds=15)
_SAME_BOUT = timedelta(seconds=2)


class AnswerHistory:
    """The latest answer, and the recent ones joined into bouts."""

    def __init__(self) -> None:
        self.latest: Answer | None = None
        self.bouts: deque[Answer] = deque(maxlen=8)

    def add(self, answer: Answer) -> None:
        """Add an answer, as more of the latest bout if it continues that."""
        self.latest = answer
        if self.bouts and _continues(self.bouts[0], answer):
            answer = answer._replace(start=self.bouts.popleft().start)
        self.bouts.appendleft(answer)


def _continues(bout: Answer, answer: Answer) -> bool:
    before, now = (_shown(a.recognition) for a in (bout, answer))
    return before == now and answer.start - bout.end < _SAME_BOUT


def _shown(answer: Recognition) -> tuple[str | None, ...]:
    return answer.context, answer.activity or answer.posture_text or answer.activity_text


def login_state(
    server: str,
    account: PatientAccount | None,
    scenarios: Iterable[Prescription],
    notices: Iterable[tuple[datetime, str]],
) -> dict[str, Any]:
    """Return what is always shown: who is logged in, their scenarios and the recent notices."""
    now = datetime.now(UTC)
    return {
        "server": server,
        "user": account.user.model_dump() if account else None,
        "notices": [text for at, text in notices if now - at < _NOTICE_LIFE],
        "scenarios": [
            {"id": s.id, "name": s.scenario.name, "description": s.scenario.description}
            for s in scenarios
        ],
    }


def live_state(
    program: PatientProgram, live: LiveSession, history: AnswerHistory
) -> dict[str, Any]:
    """Return what is shown in live mode."""
    now, current = datetime.now(UTC), None
    if live.resting:
        current = _recognition(live.resting)
    elif history.latest and now - history.latest.end < _ANSWER_LIFE:
        current = _answer(history.latest)
    return {
        "paused": live.paused,
        "now": current,
        "wayUp": _way_up(live, history.latest),
        "drifted": live.model_notices.drifted
        and now.timestamp() > program.account.preferences.drift_put_off_until_s,
        "falls": fall_notice(live.falls_unwatched, program.prescription.scenario),
        "savings": live.power.report(),
        "history": [_answer(bout) for bout in history.bouts],
    }


def _way_up(live: LiveSession, latest: Answer | None) -> dict[str, Any] | None:
    """It is asked for while a sensor on the trunk or thigh cannot tell how the patient rests."""
    by_body = latest and {Site.TRUNK, Site.THIGH} & set(map(site_of, latest.sensors))
    unknown = by_body and latest and latest.recognition.posture == AT_REST
    left_s = math.ceil(live.sitting_left_s)
    return {"secondsLeft": left_s} if not live.paused and (unknown or left_s) else None


def labelling_state(label_log: LabelLog) -> dict[str, Any]:
    """Return each label, its total seconds, and whether it is running."""
    totals_s, running = label_log.totals_s(), label_log.running.values()
    return {
        "labelFile": str(label_log.path),
        "labels": [
            {"name": name, "kind": kind, "seconds": totals_s.get(name, 0), "on": name in running}
            for name, kind in label_log.kinds.items()
        ],
    }


def program_state(program: PatientProgram) -> dict[str, Any]:
    """Return what is shown once a scenario is chosen: training, switches, outbox and sensors."""
    preferences, model = program.account.preferences, program.prescription.model
    training, counts = program.prescription.training, program.sender.outbox.counts()
    return {
        "scenario": program.prescription.scenario.name,
        "trained": model is not None,
        "verdict": training_feedback(model) if model else None,
        "alike": model and sorted({a for pair in model.confusions for a in pair.activities}),
        "tasks": [task._asdict() for task in program.tasks],
        "places": [
            {"name": name, "taught": name not in training.contexts_needed and count > 0}
            for name, count in training.context_observations.items()
            if count or name in training.contexts_needed or not model
        ],
        "visit": _context_recording(program),
        "switches": [
            switch._asdict()
            | {
                "unanswered": switch.unanswered,
                "note": consequence_of(switch, program.prescription),
            }
            for switch in switches(program.account, program.prescription.scenario)
        ],
        "refresher": program.refresher,
        "canFinish": any(task.recorded_s >= LEAST_ACTIVITY_S for task in program.tasks)
        or any(count >= LEAST_OBSERVATIONS for count in training.context_observations.values()),
        "trainingSeconds": preferences.training_seconds,
        "resultsOnly": preferences.results_only,
        "waiting": counts.pop(None, 0),
        "refused": [{"count": count, "reason": reason} for reason, count in counts.items()],
        "link": _link(program.sender.problem),
        "sensors": [asdict(s) for s in program.controller.statuses] if program.controller else [],
        "take": _activity_recording(program),
    }


def _link(problem: Exception | None) -> str:
    if problem is None:
        return "ok"
    return "login" if isinstance(problem, NotLoggedIn) else "away"


def _context_recording(program: PatientProgram) -> dict[str, Any] | None:
    if (recording := program.context_recording) is None:
        return None
    return {
        "context": recording.context,
        "elapsed": recording.elapsed_s,
        "wanted": recording.wanted_s,
    }


def _activity_recording(program: PatientProgram) -> dict[str, Any] | None:
    if (recording := program.activity_recording) is None:
        return None
    countdown_s = recording.countdown_s
    return {
        "activity": recording.activity,
        "countdown": None if countdown_s == math.inf else math.ceil(countdown_s),
        "recorded": float(recording.recorded_s),
        "wanted": recording.wanted_s,
        "trace": list(program.trace),
    }


def _recognition(recognition: Recognition) -> dict[str, Any]:
    shown = {"status", "reason", "activity", "confidence", "context", "posture", "may_be_lying"}
    return recognition.model_dump(include=shown)


def _answer(answer: Answer) -> dict[str, Any]:
    seconds = (answer.end - answer.start).total_seconds()
    return _recognition(answer.recognition) | {
        "start": answer.start.isoformat(),
        "seconds": seconds,
    }
