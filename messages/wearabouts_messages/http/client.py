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
from wearabouts_messages.scenario import FORM, FORM_HEADER, Scenario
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
    """Calls the routes for accounts, scenarios, training and live data, a method for each.

    `server` is an address such as `https://host`, and `token` is from an earlier login. A `patient`
    is a username, and a `scenario_id` is a `Prescription.id`. Every method raises the
    `WearaboutsError` that the server reports, or `ServerUnavailable`.
    """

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
        """Close the connections. The token stays valid."""
        self._http.close()

    def login(self, username: str, password: str) -> Token:
        """Log in, and return the token, which later calls then use."""
        request = Login.parse({"username": username, "password": password})
        reply = self._call(Token, "POST", "/login", request)
        self.token = reply.token
        return reply

    def logout(self) -> None:
        """Revoke this client's token."""
        self._send("POST", "/logout")
        self.token = None

    def me(self) -> User:
        """Return the user who is logged in."""
        return self._call(User, "GET", "/me")

    def change_password(self, current: str, new: str) -> Token:
        """Change the user's password, and return the new token, which later calls use.

        Every other login ends.
        """
        request = PasswordChange.parse({"current": current, "new": new})
        reply = self._call(Token, "PUT", "/me/password", request)
        self.token = reply.token
        return reply

    def set_consent(self, consents: bool) -> User:
        """Say whether the patient's data may serve others, and return the changed user."""
        return self._call(User, "PUT", "/me/consent", Consent(consents=consents))

    def users(self) -> list[User]:
        """Return every account. Admins only."""
        return self._call(list[User], "GET", "/users")

    def add_user(self, user: NewUser) -> User:
        """Make an account of any role, and return it. Admins only."""
        return self._call(User, "POST", "/users", user)

    def revoke_tokens(self, username: str) -> None:
        """Log a user out everywhere. Admins only."""
        self._send("DELETE", f"/users/{segment(username)}/tokens")

    def patients(self) -> list[User]:
        """Return the expert's own patients."""
        return self._call(list[User], "GET", "/patients")

    def add_patient(self, patient: NewPatient) -> User:
        """Make an account for a patient of this expert, and return it."""
        return self._call(User, "POST", "/patients", patient)

    def features(self) -> list[FeatureInfo]:
        """Return the features that a scenario's network may name."""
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
        """Return a patient's scenarios, each with its training state and model."""
        return self._call(list[Prescription], "GET", f"{patient_path(patient)}/scenarios")

    def scenario(self, scenario_id: str) -> Prescription:
        """Return one scenario, with its training state and model."""
        return self._call(Prescription, "GET", scenario_path(scenario_id))

    def scenario_versions(self, scenario_id: str) -> list[ScenarioVersion]:
        """Return every version of a scenario, with who wrote it and when."""
        return self._call(list[ScenarioVersion], "GET", f"{scenario_path(scenario_id)}/versions")

    def remove_scenario(self, scenario_id: str) -> None:
        """Remove a scenario. Its results and the patient's training data are kept."""
        self._send("DELETE", scenario_path(scenario_id))

    def add_clip(self, scenario_id: str, clip: ActivityClip) -> Receipt:
        """Store a clip of one activity as training data. The same id is stored once."""
        return self._call(
            Receipt, "POST", f"{scenario_path(scenario_id)}/training/activities", clip
        )

    def add_context_samples(self, scenario_id: str, samples: ContextSamples) -> Receipt:
        """Store observations of one context as training data. The same id is stored once."""
        return self._call(
            Receipt, "POST", f"{scenario_path(scenario_id)}/training/contexts", samples
        )

    def start_training(self, scenario_id: str, *, partial: bool = False) -> Job:
        """Start training a scenario's model, and return the job for `wait_for`.

        With `partial`, what has too little data is left out instead of refused.
        """
        request = TrainingRequest(partial=partial)
        return self._call(Job, "POST", f"{scenario_path(scenario_id)}/training/jobs", request)

    def job(self, job_id: str) -> Job:
        """Return a job's present state and progress."""
        return self._call(Job, "GET", f"/jobs/{segment(job_id)}")

    def wait_for(self, job: Job, on_progress: Callable[[Job], None] = lambda _: None) -> Job:
        """Wait for a job to end and return it, or raise `WearaboutsError` if it failed.

        `on_progress` is given the job each time that it changes.
        """
        while not job.ended:
            time.sleep(_JOB_POLL_S)
            if (latest := self.job(job.id)) != job:
                job = latest
                on_progress(job)
        if job.state == "failed":
            raise WearaboutsError(job.message)
        return job

    def attach_prior(self, scenario_id: str, model_file: bytes) -> Job:
        """Make the content of a model file a scenario's prior, and return the job."""
        return self._call(Job, "PUT", f"{scenario_path(scenario_id)}/prior", model_file)

    def attach_cohort(self, scenario_id: str) -> Job:
        """Learn a scenario's prior from the other consenting patients, and return the job."""
        return self._call(Job, "POST", f"{scenario_path(scenario_id)}/prior/cohort")

    def detach_prior(self, scenario_id: str) -> None:
        """Stop using a prior for a scenario."""
        self._send("DELETE", f"{scenario_path(scenario_id)}/prior")

    def models(self, scenario_id: str) -> list[ModelInfo]:
        """Return a scenario's models, the oldest first. The last is live."""
        return self._call(list[ModelInfo], "GET", f"{scenario_path(scenario_id)}/models")

    def roll_back(self, scenario_id: str, version: int) -> ModelInfo:
        """Make an earlier model live again, and return it. It gets a new version number."""
        request = Rollback.parse({"version": version})
        return self._call(
            ModelInfo, "POST", f"{scenario_path(scenario_id)}/models/rollback", request
        )

    def model_file(self, scenario_id: str, version: int | None = None) -> bytes:
        """Return the content of a model file: that of `version`, or else the live one."""
        query = {"version": version}
        return self._send("GET", f"{scenario_path(scenario_id)}/model", query=query).content

    def send_window(self, scenario_id: str, window: Window) -> Result:
        """Send 4 s of signal, and return its result once that is stored."""
        return self._call(Result, "POST", f"{scenario_path(scenario_id)}/windows", window)

    def send_observation(self, scenario_id: str, observation: LiveObservation) -> Result:
        """Send an observation, and return the context that it shows once that is stored."""
        return self._call(Result, "POST", f"{scenario_path(scenario_id)}/observations", observation)

    def send_result(self, scenario_id: str, result: ClientResult) -> Result:
        """Send a result that was made on the patient's machine, and return it as stored."""
        return self._call(Result, "POST", f"{scenario_path(scenario_id)}/results", result)

    def results(
        self,
        patient: str,
        since: datetime | None = None,
        until: datetime | None = None,
        *,
        context_only: bool = False,
    ) -> Iterator[Result]:
        """Yield the results for windows that start from `since` and before `until`, in order.

        Both times need a zone. `context_only` adds the answers to observations.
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
        """Yield results as they are stored, each once, from now or after a result's `sequence`.

        It never ends. Once connected, it outlasts a restart of the server.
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
        headers = {"Content-Type": f"application/{kind}", FORM_HEADER: str(FORM)}
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        content = body.model_dump_json(exclude_defaults=True) if isinstance(body, Message) else body
        try:
            with self._http.stream(
                method,
                path,
                content=content,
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
    """Return a name or id escaped as one segment of a URL's path."""
    if not text:
        raise InvalidInput("a name or id is empty")
    return quote(text, safe="").replace(".", "%2E")  # a bare `..` would climb the path


def patient_path(username: str) -> str:
    """Return the path of a patient's routes, below `/v1`."""
    return f"/patients/{segment(username.strip().lower())}"


def scenario_path(scenario_id: str) -> str:
    """Return the path of a scenario's routes, below `/v1`."""
    return f"/scenarios/{segment(scenario_id)}"
