"""The typed HTTP client: one method for each route."""

import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import TypeAdapter, ValidationError

from wearabouts_messages.accounts import (
    Consent,
    Login,
    NewPatient,
    NewUser,
    PasswordChange,
    Token,
    User,
)
from wearabouts_messages.base import Message, Reply
from wearabouts_messages.errors import (
    InvalidInput,
    ServerFailed,
    ServerUnavailable,
    TooManyRequests,
    WearaboutsError,
    error_for,
)
from wearabouts_messages.observation import ContextSamples, LiveObservation
from wearabouts_messages.prescriptions import (
    FeatureInfo,
    Job,
    ModelInfo,
    Prescription,
    Receipt,
    Rollback,
    ScenarioVersion,
    TrainingRequest,
)
from wearabouts_messages.result import ClientResult, Result, ResultPage
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import ActivityClip, Window

DEFAULT_SERVER = "http://127.0.0.1:8000"
_JOB_POLL_S = 0.2
_RECONNECT_S = 1.0
_STREAM_SILENCE_S = 45.0  # three of the server's keep-alives

T = TypeVar("T")
_Query = Mapping[str, str | int | None]


class ErrorReply(Reply):
    """The body of every refusal."""

    code: str
    message: str


class Client:
    """Raises the `WearaboutsError` that the server reports, or `ServerUnavailable`."""

    def __init__(
        self, server: str = DEFAULT_SERVER, token: str | None = None, *, timeout_s: float = 30
    ) -> None:
        self.server = (server if "://" in server else f"http://{server}").rstrip("/")
        self.token = token
        try:
            # Loading the certificates is slow, and plain HTTP needs none.
            plain = self.server.startswith("http://")
            verify = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if plain else True
            self._http = httpx.Client(
                base_url=f"{self.server}/v1", timeout=timeout_s, verify=verify
            )
        except httpx.InvalidURL as error:
            raise InvalidInput(f"{server!r} is not a server's address: {error}") from None
        if self._http.base_url.scheme not in ("http", "https"):
            raise InvalidInput(f"{server!r} must begin with http:// or https://")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def login(self, username: str, password: str) -> Token:
        request = Login.parse({"username": username, "password": password})
        reply = self._call(Token, "POST", "/login", request)
        self.token = reply.token
        return reply

    def logout(self) -> None:
        self._send("POST", "/logout")
        self.token = None

    def me(self) -> User:
        return self._call(User, "GET", "/me")

    def change_password(self, current: str, new: str) -> Token:
        """Every other login ends."""
        request = PasswordChange.parse({"current": current, "new": new})
        reply = self._call(Token, "PUT", "/me/password", request)
        self.token = reply.token
        return reply

    def set_consent(self, consents: bool) -> User:
        return self._call(User, "PUT", "/me/consent", Consent(consents=consents))

    def users(self) -> list[User]:
        return self._call(list[User], "GET", "/users")

    def add_user(self, user: NewUser) -> User:
        return self._call(User, "POST", "/users", user)

    def revoke_tokens(self, username: str) -> None:
        self._send("DELETE", f"/users/{segment(username)}/tokens")

    def patients(self) -> list[User]:
        return self._call(list[User], "GET", "/patients")

    def add_patient(self, patient: NewPatient) -> User:
        return self._call(User, "POST", "/patients", patient)

    def features(self) -> list[FeatureInfo]:
        return self._call(list[FeatureInfo], "GET", "/features")

    def prescribe(
        self, patient: str, scenario: Scenario, *, based_on: int | None = None
    ) -> Prescription:
        """Give a patient a scenario. One with a name they already have becomes a new version.

        `based_on` is the version that was edited, or 0 for a new scenario. If that is no longer
        the patient's version, `Conflict` is raised and nothing changes.
        """
        path = f"{patient_path(patient)}/scenarios"
        return self._call(Prescription, "POST", path, scenario, {"based_on": based_on})

    def scenarios(self, patient: str) -> list[Prescription]:
        return self._call(list[Prescription], "GET", f"{patient_path(patient)}/scenarios")

    def scenario(self, scenario_id: str) -> Prescription:
        return self._call(Prescription, "GET", scenario_path(scenario_id))

    def scenario_versions(self, scenario_id: str) -> list[ScenarioVersion]:
        return self._call(list[ScenarioVersion], "GET", f"{scenario_path(scenario_id)}/versions")

    def remove_scenario(self, scenario_id: str) -> None:
        self._send("DELETE", scenario_path(scenario_id))

    def add_clip(self, scenario_id: str, clip: ActivityClip) -> Receipt:
        return self._call(
            Receipt, "POST", f"{scenario_path(scenario_id)}/training/activities", clip
        )

    def add_context_samples(self, scenario_id: str, samples: ContextSamples) -> Receipt:
        return self._call(
            Receipt, "POST", f"{scenario_path(scenario_id)}/training/contexts", samples
        )

    def start_training(self, scenario_id: str, *, partial: bool = False) -> Job:
        request = TrainingRequest(partial=partial)
        return self._call(Job, "POST", f"{scenario_path(scenario_id)}/training/jobs", request)

    def job(self, job_id: str) -> Job:
        return self._call(Job, "GET", f"/jobs/{segment(job_id)}")

    def wait_for(self, job: Job, on_progress: Callable[[Job], None] = lambda _: None) -> Job:
        """Return once the job is done; raise if it fails."""
        while not job.ended:
            time.sleep(_JOB_POLL_S)
            if (latest := self.job(job.id)) != job:
                on_progress(job := latest)
        if job.state == "failed":
            raise WearaboutsError(job.message)
        return job

    def attach_prior(self, scenario_id: str, model_file: bytes) -> Job:
        return self._call(Job, "PUT", f"{scenario_path(scenario_id)}/prior", model_file)

    def attach_cohort(self, scenario_id: str) -> Job:
        return self._call(Job, "POST", f"{scenario_path(scenario_id)}/prior/cohort")

    def detach_prior(self, scenario_id: str) -> None:
        self._send("DELETE", f"{scenario_path(scenario_id)}/prior")

    def models(self, scenario_id: str) -> list[ModelInfo]:
        return self._call(list[ModelInfo], "GET", f"{scenario_path(scenario_id)}/models")

    def roll_back(self, scenario_id: str, version: int) -> ModelInfo:
        request = Rollback.parse({"version": version})
        return self._call(
            ModelInfo, "POST", f"{scenario_path(scenario_id)}/models/rollback", request
        )

    def model_file(self, scenario_id: str, version: int | None = None) -> bytes:
        query = {"version": version}
        return self._send("GET", f"{scenario_path(scenario_id)}/model", query=query).content

    def send_window(self, scenario_id: str, window: Window) -> Result:
        return self._call(Result, "POST", f"{scenario_path(scenario_id)}/windows", window)

    def send_observation(self, scenario_id: str, observation: LiveObservation) -> Result:
        return self._call(Result, "POST", f"{scenario_path(scenario_id)}/observations", observation)

    def send_result(self, scenario_id: str, result: ClientResult) -> Result:
        return self._call(Result, "POST", f"{scenario_path(scenario_id)}/results", result)

    def results(
        self,
        patient: str,
        since: datetime | None = None,
        until: datetime | None = None,
        *,
        context_only: bool = False,
    ) -> Iterator[Result]:
        """The results for windows that start from `since` and before `until`, in time order.

        `context_only` adds the answers to observations.
        """
        path = f"{patient_path(patient)}/results"
        query: dict[str, str | int | None] = {
            "since": since.isoformat() if since else None,
            "until": until.isoformat() if until else None,
            "context_only": context_only,
        }
        while True:
            page = self._call(ResultPage, "GET", path, query=query)
            yield from page.results
            if page.next is None:
                return
            query["page"] = page.next

    def subscribe(self, patient: str, after: int | None = None) -> Iterator[Result]:
        """Results as they are stored, from now or after a `sequence`, each once.

        Once connected, it outlasts a restart of the server.
        """
        path = f"{patient_path(patient)}/results/stream"
        was_connected = False
        while True:
            try:
                with self._open("GET", path, None, {"after": after}, _STREAM_SILENCE_S) as reply:
                    was_connected = True
                    for line in reply.iter_lines():
                        if line.startswith("data:"):
                            result = Result.model_validate_json(line.removeprefix("data:"))
                            after = result.sequence
                            yield result
                        elif line.startswith("id:") and after is None:
                            after = int(line.removeprefix("id:"))
            except ServerUnavailable:
                if not was_connected:
                    raise
            time.sleep(_RECONNECT_S)

    def _call(
        self,
        reply_type: type[T],
        method: str,
        path: str,
        body: Message | bytes | None = None,
        query: _Query | None = None,
    ) -> T:
        content = self._send(method, path, body, query).content
        try:
            return TypeAdapter(reply_type).validate_json(content)
        except ValidationError:
            raise ServerUnavailable(f"{self.server} did not answer as Wearabouts does") from None

    def _send(
        self,
        method: str,
        path: str,
        body: Message | bytes | None = None,
        query: _Query | None = None,
    ) -> httpx.Response:
        with self._open(method, path, body, query or {}) as response:
            response.read()
            return response

    @contextmanager
    def _open(
        self,
        method: str,
        path: str,
        body: Message | bytes | None,
        query: _Query,
        timeout_s: float | None = None,
    ) -> Iterator[httpx.Response]:
        kind = "octet-stream" if isinstance(body, bytes) else "json"
        headers = {"Content-Type": f"application/{kind}"}
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        try:
            with self._http.stream(
                method,
                path,
                content=body.model_dump_json(exclude_defaults=True)
                if isinstance(body, Message)
                else body,
                params={name: value for name, value in query.items() if value is not None},
                headers=headers,
                timeout=timeout_s or self._http.timeout,
            ) as response:
                if not response.is_success:
                    raise self._refusal(response)
                yield response
        except httpx.RequestError as error:
            cause = str(error) or type(error).__name__
            raise ServerUnavailable(f"cannot reach {self.server}: {cause}") from None

    def _refusal(self, response: httpx.Response) -> WearaboutsError:
        failed = response.status_code == httpx.codes.INTERNAL_SERVER_ERROR
        unavailable = ServerFailed if failed else ServerUnavailable
        try:
            reply = ErrorReply.model_validate_json(response.read())
        except ValidationError:  # a proxy or a captive portal, not us: worth another try
            return unavailable(f"{self.server} answered HTTP {response.status_code}")
        if response.status_code == httpx.codes.TOO_MANY_REQUESTS:
            wait = response.headers.get("Retry-After", "")
            return TooManyRequests(reply.message, int(wait) if wait.isdecimal() else 1)
        if response.is_server_error:
            return unavailable(reply.message)
        return error_for(reply.code, reply.message)


def segment(text: str) -> str:
    if not text:
        raise InvalidInput("a name or id is empty")
    return quote(text, safe="").replace(".", "%2E")  # a bare `..` would climb the path


def patient_path(username: str) -> str:
    return f"/patients/{segment(username.strip().lower())}"


def scenario_path(scenario_id: str) -> str:
    return f"/scenarios/{segment(scenario_id)}"
