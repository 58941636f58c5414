"""What stands behind the page: the login, the program, and a thread that keeps it running."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wearabouts_enduser.account import Account
from wearabouts_enduser.hardware import Hardware
from wearabouts_enduser.labelling.campaign import Campaign
from wearabouts_enduser.labelling.sampler import Sampler
from wearabouts_enduser.labelling.voice import LISTEN_S, Voice
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.live.session import Answer
from wearabouts_enduser.program import PatientProgram
from wearabouts_enduser.web import view
from wearabouts_enduser.web.progress import Progress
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
    """Change it only inside `acting()`. `shown` is a snapshot, so reading it never waits."""

    def __init__(self, home: Path, hardware: Hardware, server: str) -> None:
        self.server, self._home, self._hardware = server, home, hardware
        self.account: Account | None = None
        self.program: PatientProgram | None = None
        self.campaign: Campaign | None = None
        self.scenarios: list[Prescription] = []
        self.job: Job | None = None
        self.history = view.History()
        self.progress = Progress()
        self.notices: deque[tuple[datetime, str]] = deque(maxlen=3)
        self.on_answer: Callable[[Answer], None] = lambda _: None
        self.shown: dict[str, Any] = {}
        self._lock, self._stopping = threading.RLock(), threading.Event()
        self._open = ExitStack()

    @contextmanager
    def running(self) -> Iterator[None]:
        with self.acting(), suppress(NotLoggedIn):
            self._take_up_login()
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join()
            self._close_program()

    @contextmanager
    def acting(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            finally:
                self.shown = view.of(self)

    def tell(self, notice: str) -> None:
        self.notices.append((datetime.now(UTC), notice))

    def login(self, server: str, username: str, password: str) -> None:
        with Client(server) as client:
            token = client.login(username, password)
        if token.user.role is not Role.PATIENT:
            raise Forbidden("this page is for patients")
        SavedLogin(server=client.server, token=token.token, user=token.user).save(self._home)
        self._close_program()
        self._take_up_login()

    def logout(self) -> None:
        if account := self.account:
            self._close_program()
            account.prefer(live=False)
            SavedLogin.forget(self._home)
            with account, suppress(WearaboutsError):
                account.client.logout()
        self.account, self.scenarios, self.history = None, [], view.History()
        self.notices.clear()

    def choose(self, scenario_id: str | None) -> None:
        """None goes back to the list."""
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
            self.campaign = Campaign(log, scenario.activities, scenario.context_names)
            self._sampler = Sampler(log, lambda: self.chosen.surroundings(datetime.now(UTC)))
            self._open.callback(self._sampler.follow, None)

    @property
    def chosen(self) -> PatientProgram:
        if self.program is None:
            raise Conflict("choose a scenario first")
        return self.program

    def go_live(self) -> None:
        self.job = None
        self.chosen.refresh()
        self.chosen.go_live()
        self.history.latest = None
        self.chosen.account.prefer(live=True)

    def stop(self) -> None:
        self.job = None
        self.chosen.account.prefer(live=False)
        self.chosen.stop()

    def label(self, command: str, at: datetime | None = None) -> str:
        if self.campaign is None:
            raise Conflict("choose a scenario first")
        said = self.campaign.obey(command, at)
        self._sampler.follow(self.campaign.running.get("context"))
        return said

    def hear(self) -> str:
        """The next spoken command. It takes seconds, so call it outside `acting()`."""
        voice = Voice(self.campaign.kinds if self.campaign else ())
        return voice.understand(self._hardware.listen(LISTEN_S))

    def _take_up_login(self) -> None:
        account = self.account = Account.from_saved_login(self._home)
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
        self.program = self.campaign = self.job = None
        self.progress = Progress()
        self._open.close()

    def _run(self) -> None:
        while not self._stopping.wait(_TICK_S):
            with self.acting():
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
