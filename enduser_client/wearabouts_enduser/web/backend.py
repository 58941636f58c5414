"""What stands behind the page: the login, the program, and a thread that keeps it running."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.hardware import Hardware
from wearabouts_enduser.labelling.label_log import LabelLog
from wearabouts_enduser.labelling.sampler import ContextSampler
from wearabouts_enduser.labelling.voice import LISTEN_S, VoiceCommands
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.live.session import Answer
from wearabouts_enduser.program import PatientProgram
from wearabouts_enduser.web import view
from wearabouts_enduser.web.progress import ProgressPoller
from wearabouts_messages import (
    Client,
    Conflict,
    Forbidden,
    Job,
    NotLoggedIn,
    Prescription,
    Role,
    ServerUnavailable,
    WearaboutsError,
)
from wearabouts_messages.http.saved_login import SavedLogin

_TICK_S = 0.1
_log = logging.getLogger(__name__)


class PageBackend:
    """The page's state and actions. Change it only inside `updating()`.

    `shown` is a snapshot, so reading it never waits.
    """

    def __init__(self, home: Path, hardware: Hardware, server: str) -> None:
        self.server, self._home, self._hardware = server, home, hardware
        self.account: PatientAccount | None = None
        self.program: PatientProgram | None = None
        self.label_log: LabelLog | None = None
        self.scenarios: list[Prescription] = []
        self.job: Job | None = None
        self.history = view.AnswerHistory()
        self.progress = ProgressPoller()
        self.notices: deque[tuple[datetime, str]] = deque(maxlen=3)
        self.on_answer: Callable[[Answer], None] = lambda _: None
        self.shown: dict[str, Any] = {}
        self._lock, self._stopping = threading.RLock(), threading.Event()
        self._open = ExitStack()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Resume any saved login, and step the program on a thread, inside a `with` block."""
        with self.updating(), suppress(NotLoggedIn):
            self._resume_login()
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join()
            self._close_program()

    @contextmanager
    def updating(self) -> Iterator[None]:
        """Hold the lock for a `with` block, and then renew `shown`."""
        with self._lock:
            try:
                yield
            finally:
                self.shown = page_state(self)

    def tell(self, notice: str) -> None:
        """Show the patient a notice for a while."""
        self.notices.append((datetime.now(UTC), notice))

    def login(self, server: str, username: str, password: str) -> None:
        """Log a patient in, save the login, and resume their scenario."""
        with Client(server) as client:
            token = client.login(username, password)
        if token.user.role is not Role.PATIENT:
            raise Forbidden("this page is for patients")
        SavedLogin(server=client.server, token=token.token, user=token.user).save(self._home)
        self._close_program()
        self._resume_login()

    def logout(self) -> None:
        """Stop the program, and delete and revoke the login."""
        if account := self.account:
            self._close_program()
            account.prefer(live=False)
            SavedLogin.forget(self._home)
            with account, suppress(WearaboutsError):
                account.client.logout()
        self.account, self.scenarios, self.history = None, [], view.AnswerHistory()
        self.notices.clear()

    def choose(self, scenario_id: str | None) -> None:
        """Open the program for a scenario, or with None go back to the list."""
        if self.account is None:
            raise NotLoggedIn("log in first")
        self._close_program()
        self.scenarios = self.account.scenarios(offline_too=True)
        if scenario_id:
            chosen = self.account.choose(scenario_id)
            self.program = self._open.enter_context(
                PatientProgram(self.account, chosen, self._hardware, self.tell)
            )
            scenario = chosen.scenario
            log = self.account.folder / "labels.csv"
            self.label_log = LabelLog(log, scenario.activities, scenario.context_names)
            self._sampler = ContextSampler(log, lambda: self.chosen.surroundings(datetime.now(UTC)))
            self._open.callback(self._sampler.follow, None)

    @property
    def chosen(self) -> PatientProgram:
        """The chosen scenario's program. It raises `Conflict` if there is none."""
        if self.program is None:
            raise Conflict("choose a scenario first")
        return self.program

    def go_live(self) -> None:
        """Begin live mode, and remember to resume it after a restart."""
        self.job = None
        self.chosen.refresh()
        self.chosen.go_live()
        self.history.latest = None
        self.chosen.account.prefer(live=True)

    def stop(self) -> None:
        """End any recording or live mode."""
        self.job = None
        self.chosen.account.prefer(live=False)
        self.chosen.stop()

    def label(self, command: str, at: datetime | None = None) -> str:
        """Carry out a labelling command, and return what was done, in words."""
        if self.label_log is None:
            raise Conflict("choose a scenario first")
        said = self.label_log.execute(command, at)
        self._sampler.follow(self.label_log.running.get("context"))
        return said

    def listen_for_command(self) -> str:
        """Return the next spoken command. It takes seconds, so call it outside `updating()`."""
        voice = VoiceCommands(self.label_log.kinds if self.label_log else ())
        return voice.understand(self._hardware.listen(LISTEN_S))

    def _resume_login(self) -> None:
        account = self.account = PatientAccount.from_saved_login(self._home)
        self.server = account.client.server
        try:
            self.choose(None)
            ids = [item.id for item in self.scenarios]
            if account.preferences.scenario_id in ids:
                self.choose(account.preferences.scenario_id)
                if account.preferences.live:
                    self.go_live()
        except NotLoggedIn:
            self.account = None
            raise
        except WearaboutsError as error:
            self.tell(str(error))

    def _close_program(self) -> None:
        self.program = self.label_log = self.job = None
        self.progress = ProgressPoller()
        self._open.close()

    def _run(self) -> None:
        while not self._stopping.wait(_TICK_S):
            with self.updating():
                try:
                    self._tick()
                except WearaboutsError as error:
                    self.tell(str(error))
                except Exception:  # an unattended program must outlive one bad moment
                    _log.exception("the program failed")
                    self.tell("Something went wrong. If it happens again, tell your clinic.")

    def _tick(self) -> None:
        if program := self.program:
            self.progress.follow(program.account)
            # The wait is outside the lock, but a simulated clock moves only when told to.
            simulated = program.controller and program.controller.clock.simulated
            for answer in program.step(_TICK_S if simulated else 0):
                self.history.add(answer)
                self.on_answer(answer)
            if self.job and not self.job.ended:
                with suppress(ServerUnavailable):
                    self._follow_job(program, self.job)

    def _follow_job(self, program: PatientProgram, job: Job) -> None:
        job = program.account.client.job(job.id)
        if job.state == "done":
            program.refresh()
            LocalModel(program.account, program.prescription)  # in case live mode begins offline
        self.job = job


def page_state(backend: PageBackend) -> dict[str, Any]:
    """Return all that the page shows now, which is the reply to `GET /api/state`."""
    notices = list(backend.notices)  # other threads add to them
    state = view.login_state(backend.server, backend.account, backend.scenarios, notices)
    if program := backend.program:
        state |= view.program_state(program)
        state["job"] = backend.job.model_dump() if backend.job else None
        state["progress"] = backend.progress.shown
        if program.live:
            state["live"] = view.live_state(program, program.live, backend.history)
    if backend.label_log:
        state |= view.labelling_state(backend.label_log)
    return state
