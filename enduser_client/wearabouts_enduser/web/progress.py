"""The patient's own progress, fetched now and then without holding up the sensors."""

import math
import threading
import time
from contextlib import suppress
from typing import Any

from wearabouts_enduser.account import PatientAccount
from wearabouts_messages import WearaboutsError

_PERIOD_S = 30.0


class ProgressPoller:
    """Keeps today's steps and goals in `shown`, which is None if there are none to be had."""

    def __init__(self) -> None:
        self.shown: dict[str, Any] | None = None
        self._asked_s = -math.inf

    def follow(self, account: PatientAccount) -> None:
        """Start fetching them on a thread, unless that was done in the last 30 s."""
        if time.monotonic() - self._asked_s > _PERIOD_S:
            self._asked_s = time.monotonic()
            threading.Thread(target=self._fetch, args=(account,), daemon=True).start()

    def _fetch(self, account: PatientAccount) -> None:
        shown = None  # yesterday's figures must not pass for today's
        with suppress(WearaboutsError, RuntimeError):  # the second, if logging out closed it
            report = account.client.report(account.user.username)
            kept = {
                item.goal: {"metDays": item.met_days, "dueDays": item.met_days + item.missed_days}
                for item in report.adherence
            }
            today = report.days[-1]
            if today.goals or today.counted_steps:
                goals = [goal.model_dump() | kept.get(goal.goal, {}) for goal in today.goals]
                shown = {"steps": today.counted_steps, "goals": goals}
        self.shown = shown
