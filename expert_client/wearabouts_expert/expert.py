"""The expert's Python API: the commands' verbs, by name instead of by id."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Self

from wearabouts_messages import (
    Job,
    NewPatient,
    NewUser,
    Prescription,
    Result,
    Role,
    Scenario,
    StudyClient,
    User,
    read_scenario,
)
from wearabouts_messages.http.saved_login import SavedLogin, client_folder
from wearabouts_messages.prescriptions import ModelInfo, pick_scenario
from wearabouts_messages.utilities.files import read_bytes

PROGRAM = "expert"
_LARGEST_PRIOR_BYTES = 64 << 20


class Expert:
    """A clinician, researcher or admin who is logged in. Use it in a `with` block.

    A `patient` is a username, and a `name` is that of one of their scenarios. A refusal raises a
    `WearaboutsError`. `client` reaches every route.
    """

    def __init__(self, client: StudyClient) -> None:
        self.client = client

    @classmethod
    def login(cls, server: str, username: str, password: str) -> Self:
        """Log in to the server at an address, and return the expert. Nothing is saved to disk."""
        client = StudyClient(server)
        client.login(username, password)
        return cls(client)

    @classmethod
    def from_saved_login(cls) -> Self:
        """Return the expert that `wearabouts expert login` saved, or raise `NotLoggedIn`."""
        login = SavedLogin.load(client_folder(PROGRAM))
        return cls(StudyClient(login.server, login.token))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()

    def add_user(
        self,
        username: str,
        password: str,
        role: Role | str,
        *,
        full_name: str | None = None,
        zone: str = "UTC",
        expert: str | None = None,
    ) -> User:
        """Make an account of any role, and return it. `zone` is an IANA time zone.

        Admins only. A patient needs the username of their `expert`.
        """
        account = {"username": username, "password": password, "full_name": full_name, "zone": zone}
        return self.client.add_user(NewUser.parse(account | {"role": role, "expert": expert}))

    def patients(self) -> list[User]:
        """Return the expert's patients."""
        return self.client.patients()

    def add_patient(
        self, username: str, password: str, *, full_name: str | None = None, zone: str = "UTC"
    ) -> User:
        """Add a patient, and return their account. `zone`, an IANA zone, defines their day."""
        account = {"username": username, "password": password, "full_name": full_name, "zone": zone}
        return self.client.add_patient(NewPatient.parse(account))

    def prescribe(
        self, patient: str, scenario: Scenario | Path | str, *, based_on: int | None = None
    ) -> Prescription:
        """Prescribe a scenario or its file. Under a name already in use it is the next version.

        With `based_on`, the version that was edited, it raises `Conflict` if there is a later one.
        """
        if not isinstance(scenario, Scenario):
            scenario = read_scenario(scenario)
        return self.client.prescribe(patient, scenario, based_on=based_on)

    def scenarios(self, patient: str) -> list[Prescription]:
        """Return a patient's scenarios, each with its training state and model."""
        return self.client.scenarios(patient)

    def scenario(self, patient: str, name: str) -> Prescription:
        """Return a patient's scenario by its name or id, or raise `NotFound`."""
        return pick_scenario(self.scenarios(patient), name)

    def remove_scenario(self, patient: str, name: str) -> None:
        """Remove a scenario. Its results and the patient's training data are kept."""
        self.client.remove_scenario(self.scenario(patient, name).id)

    def attach_prior(self, patient: str, name: str, model: Path | str | None = None) -> Job:
        """Start a scenario from a model of other people, and return the job.

        `model` is a model file. Without it, the prior is learnt from the other patients who have
        consented. Wait for the job with `client.wait_for`.
        """
        scenario_id = self.scenario(patient, name).id
        if model is None:
            return self.client.attach_cohort(scenario_id)
        return self.client.attach_prior(scenario_id, read_bytes(Path(model), _LARGEST_PRIOR_BYTES))

    def models(self, patient: str, name: str) -> list[ModelInfo]:
        """Return a scenario's models, the oldest first. The last is live."""
        return self.client.models(self.scenario(patient, name).id)

    def roll_back(self, patient: str, name: str, version: int) -> ModelInfo:
        """Make an earlier model live again, and return it. It gets a new version number."""
        return self.client.roll_back(self.scenario(patient, name).id, version)

    def model_file(self, patient: str, name: str, version: int | None = None) -> bytes:
        """Return the content of a model file: that of `version`, or else the live one."""
        return self.client.model_file(self.scenario(patient, name).id, version)

    def results(
        self, patient: str, since: datetime | None = None, until: datetime | None = None
    ) -> Iterator[Result]:
        """Yield the results for windows that start from `since` and before `until`, in order.

        Both times need a zone.
        """
        return self.client.results(patient, since, until)

    def follow(self, patient: str, after: int | None = None) -> Iterator[Result]:
        """Yield results as they come, for ever, from now or after a result's `sequence`."""
        return self.client.subscribe(patient, after)
