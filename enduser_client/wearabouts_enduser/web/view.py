"""All that the page shows, as plain data."""

import math
from collections import deque
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from wearabouts_enduser.guided_training import verdict
from wearabouts_enduser.live.falls import fall_notice
from wearabouts_enduser.live.session import Answer
from wearabouts_enduser.program import PatientProgram
from wearabouts_enduser.switches import consequence_of, switches
from wearabouts_messages import NotLoggedIn, Recognition
from wearabouts_models.training import LEAST_ACTIVITY_S

if TYPE_CHECKING:
    from wearabouts_enduser.web.backend import PageBackend

_NOTICE_LIFE = timedelta(seconds=45)
_ANSWER_LIFE = timedelta(seconds=15)
_SAME_BOUT = timedelta(seconds=2)


class History:
    """The latest answer, and the recent ones joined into bouts."""

    def __init__(self) -> None:
        self.latest: Answer | None = None
        self.bouts: deque[Answer] = deque(maxlen=8)

    def add(self, answer: Answer) -> None:
        self.latest = answer
        if self.bouts and _continues(self.bouts[0], answer):
            answer = answer._replace(start=self.bouts.popleft().start)
        self.bouts.appendleft(answer)


def _continues(bout: Answer, answer: Answer) -> bool:
    before, now = ((a.recognition.context, a.recognition.activity_text) for a in (bout, answer))
    return before == now and answer.start - bout.end < _SAME_BOUT


def of(backend: "PageBackend") -> dict[str, Any]:
    now = datetime.now(UTC)
    shown: dict[str, Any] = {
        "server": backend.server,
        "user": backend.account and backend.account.user.model_dump(),
        "notices": [text for at, text in list(backend.notices) if now - at < _NOTICE_LIFE],
        "scenarios": [
            {"id": s.id, "name": s.scenario.name, "description": s.scenario.description}
            for s in backend.scenarios
        ],
    }
    if program := backend.program:
        shown |= _program(program) | {"job": backend.job and backend.job.model_dump()}
        shown["progress"] = backend.progress.shown
        if program.live:
            latest = backend.history.latest
            resting = program.live.resting
            fresh = latest if latest and now - latest.end < _ANSWER_LIFE else None
            shown["live"] = {
                "paused": program.live.paused,
                "now": _said(resting) if resting else fresh and _answer(fresh),
                "drifted": program.live.model_notices.drifted
                and now.timestamp() > program.account.preferences.drift_put_off_until_s,
                "falls": fall_notice(program.live.falls_unwatched, program.prescription.scenario),
                "savings": program.live.power.report(),
                "history": [_answer(bout) for bout in backend.history.bouts],
            }
    if campaign := backend.campaign:
        totals_s, running = campaign.totals_s(), campaign.running.values()
        shown["labelFile"] = str(campaign.path)
        shown["labels"] = [
            {"name": name, "kind": kind, "seconds": totals_s.get(name, 0), "on": name in running}
            for name, kind in campaign.kinds.items()
        ]
    return shown


def _program(program: PatientProgram) -> dict[str, Any]:
    preferences, model, take = program.account.preferences, program.prescription.model, program.take
    problem, training, visit = program.sender.problem, program.prescription.training, program.visit
    counts = program.sender.outbox.counts()
    return {
        "scenario": program.prescription.scenario.name,
        "trained": model is not None,
        "verdict": model and verdict(model),
        "alike": model and sorted({a for pair in model.confusions for a in pair.activities}),
        "tasks": [task._asdict() for task in program.tasks],
        "places": [
            {"name": name, "taught": name not in training.contexts_needed and count > 0}
            for name, count in training.context_observations.items()
            if count or name in training.contexts_needed
        ],
        "visit": visit
        and {"context": visit.context, "elapsed": visit.elapsed_s, "wanted": visit.wanted_s},
        "switches": [
            switch._asdict()
            | {
                "unanswered": switch.unanswered,
                "note": consequence_of(switch, program.prescription),
            }
            for switch in switches(program.account, program.prescription.scenario)
        ],
        "refresher": program.refresher,
        "canFinish": any(task.recorded_s >= LEAST_ACTIVITY_S for task in program.tasks),
        "trainingSeconds": preferences.training_seconds,
        "resultsOnly": preferences.results_only,
        "waiting": counts.pop(None, 0),
        "refused": [{"count": count, "reason": reason} for reason, count in counts.items()],
        "link": "login" if isinstance(problem, NotLoggedIn) else "away" if problem else "ok",
        "sensors": [asdict(s) for s in program.controller.statuses] if program.controller else [],
        "take": take
        and {
            "activity": take.activity,
            "countdown": None if take.countdown_s == math.inf else math.ceil(take.countdown_s),
            "recorded": float(take.recorded_s),
            "wanted": take.wanted_s,
            "trace": list(program.trace),
        },
    }


def _said(recognition: Recognition) -> dict[str, Any]:
    return recognition.model_dump(include={"status", "reason", "activity", "confidence", "context"})


def _answer(answer: Answer) -> dict[str, Any]:
    seconds = (answer.end - answer.start).total_seconds()
    return _said(answer.recognition) | {"start": answer.start.isoformat(), "seconds": seconds}
