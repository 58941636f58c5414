"""The client's routes for studies, exports and phones."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from wearabouts_messages.http.care_client import CareClient
from wearabouts_messages.http.client import patient_path, scenario_path, segment
from wearabouts_messages.http.resuming import send_rest, upload_id_and_size
from wearabouts_messages.prescriptions import Job
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.studies import (
    AnalysedRecording,
    ImportRequest,
    NewPhone,
    Participant,
    Phone,
    Quota,
    StoredRecording,
    Study,
    StudyAnalysis,
    StudyClassification,
    StudyEvaluation,
    StudyTraining,
    Upload,
)
from wearabouts_messages.study_files import FileNames, UploadPlan


class StudyClient(CareClient):
    """A `CareClient` that also calls the routes for studies, exports and phones.

    A `study` and a `model` are names, and a `recording` is a `StoredRecording.id`.

    A method that returns a `Job` has only started it; `wait_for` sees it through.
    """

    def studies(self) -> list[str]:
        """Return the names of the user's studies."""
        return self._call(list[str], "GET", "/studies")

    def study(self, study: str) -> Study:
        """Return what a study holds: its recordings, uploads, models and outputs."""
        return self._call(Study, "GET", _path(study))

    def remove_study(self, study: str) -> None:
        """Erase a study and all that it holds."""
        self._send("DELETE", _path(study))

    def upload_quota(self) -> Quota:
        """Return the disk space that the user's studies take, and may take."""
        return self._call(Quota, "GET", "/upload-quota")

    def plan_upload(self, paths: Iterable[str]) -> UploadPlan:
        """Return the person, placement and labels that each file's name suggests.

        The paths run from the study's folder down, such as `s01/monday.cwa`.
        """
        return self._call(
            UploadPlan, "POST", "/upload-plan", FileNames.parse({"paths": list(paths)})
        )

    def remove_upload(self, study: str, upload: str) -> None:
        """Give up an upload that is waiting, by its `Upload.id`."""
        self._send("DELETE", _path(study, "uploads", upload))

    def upload(
        self,
        study: str,
        person: str,
        file: Path | str,
        options: ReadOptions | None = None,
        progress: Callable[[float], None] = lambda share: None,
        *,
        default_zone: str | None = None,
        default_placement: str | None = None,
    ) -> Job:
        """Send a person's recording, and return the job that imports it.

        It resumes wherever an earlier try stopped. `progress` is given the share sent, from 0 to 1.
        The job's id becomes the recording's. The two defaults serve if neither the options nor the
        file name a zone, or a placement.
        """
        upload_id, size_bytes = upload_id_and_size(file := Path(file), person)
        fields = {"person": person, "name": file.name[:200], "size_bytes": size_bytes}
        defaults = {"default_zone": default_zone, "default_placement": default_placement}
        request = ImportRequest.parse(fields | defaults | {"options": options or ReadOptions()})
        path = _path(study, "uploads", upload_id)

        def send(chunk: bytes, offset: int) -> int:
            query = {"offset": offset, "size_bytes": size_bytes}
            return self._call(Upload, "PUT", path, chunk, query).received_bytes

        send_rest(file, lambda: self._call(Upload, "GET", path).received_bytes, send, progress)
        return self._call(Job, "POST", f"{path}/import", request)

    def set_labels(
        self, study: str, recording: str, table: bytes, options: ReadOptions | None = None
    ) -> StoredRecording:
        """Replace a recording's labels with a file's table of start,end,activity. Return it."""
        path = _path(study, "recordings", recording, "labels")
        query = options.model_dump(mode="json", exclude_defaults=True) if options else {}
        return self._call(StoredRecording, "PUT", path, table, query)

    def remove_recording(self, study: str, recording: str) -> None:
        """Erase one recording of a study."""
        self._send("DELETE", _path(study, "recordings", recording))

    def train_model(self, study: str, model: str, **request: Any) -> Job:
        """Start training a model on a study, under the name `model`, and return the job.

        The keywords are the fields of `StudyTraining`.
        """
        return self._call(Job, "POST", _path(study, "models", model), StudyTraining.parse(request))

    def study_model(self, study: str, model: str) -> bytes:
        """Return the content of the file of one of a study's models."""
        return self._send("GET", _path(study, "models", model)).content

    def remove_model(self, study: str, model: str) -> None:
        """Erase one of a study's models."""
        self._send("DELETE", _path(study, "models", model))

    def analyse_study(self, study: str, model: str = "starter", **request: Any) -> Job:
        """Start running a model over every recording, and return the job.

        It carries on past a recording that fails; `study(...).analysis` lists those. The keywords
        are the other fields of `StudyAnalysis`.
        """
        body = StudyAnalysis.parse({"model": model, **request})
        return self._call(Job, "POST", _path(study, "analysis"), body)

    def analysed_recording(self, study: str, recording: str) -> AnalysedRecording:
        """Return each day's timeline and measures of a recording, once `analyse_study` is done."""
        return self._call(
            AnalysedRecording, "GET", _path(study, "recordings", recording, "analysis")
        )

    def study_table(self, study: str, table: str) -> Iterator[bytes]:
        """Yield a `StudyTable` as CSV in chunks, once `analyse_study` is done."""
        return self._download(_path(study, "tables", table), "csv")

    def classify(
        self,
        study: str,
        recording: str,
        model: str,
        context: str | None = None,
        *,
        model_study: str | None = None,
    ) -> Job:
        """Start classifying a recording, and return the job. `timeline` gives the outcome.

        `context`, if named, is taken as given. `model_study` is the model's study, if another.
        """
        request = StudyClassification.parse(
            {"model": model, "model_study": model_study, "context": context}
        )
        return self._call(Job, "POST", _path(study, "recordings", recording, "timeline"), request)

    def evaluate(self, study: str, name: str, **request: Any) -> Job:
        """Start an evaluation called `name`, and return the job. `evaluation` gives the scores.

        The keywords are the fields of `StudyEvaluation`.
        """
        return self._call(
            Job, "POST", _path(study, "evaluations", name), StudyEvaluation.parse(request)
        )

    def measure(
        self,
        study: str,
        recording: str,
        model: str,
        context: str | None = None,
        *,
        model_study: str | None = None,
        **wearer: float | None,
    ) -> Job:
        """Start measuring a recording's days, and return the job. `measures` gives them.

        `context`, if named, is taken as given. The keywords are `height_m` and `age_years`.
        """
        request = StudyClassification.parse(
            {"model": model, "model_study": model_study, "context": context, **wearer}
        )
        return self._call(Job, "POST", _path(study, "recordings", recording, "measures"), request)

    def measures(self, study: str, recording: str) -> list[DaySummary]:
        """Return the summary of each day of a recording, once `measure` is done."""
        return self._call(
            list[DaySummary], "GET", _path(study, "recordings", recording, "measures")
        )

    def evaluation(self, study: str, name: str) -> dict[str, Any]:
        """Return the scores of a finished evaluation, as plain data."""
        return self._call(dict[str, Any], "GET", _path(study, "evaluations", name))

    def timeline(
        self, study: str, recording: str, form: str = "csv", *, postures: bool = False
    ) -> Iterator[bytes]:
        """Yield a classified recording's timeline in chunks. `form` is a `TimelineFormat`."""
        return self._download(
            _path(study, "recordings", recording, "timeline"), form, postures=postures
        )

    def feature_table(self, study: str, recording: str, form: str = "csv") -> Iterator[bytes]:
        """Yield a table of each window's features in chunks. `form` is a `TableFormat`."""
        return self._download(_path(study, "recordings", recording, "features"), form)

    def participants(self) -> list[Participant]:
        """Return the patients who have consented to research, under pseudonyms."""
        return self._call(list[Participant], "GET", "/participants")

    def participant_timeline(
        self, pseudonym: str, form: str = "csv", *, postures: bool = False
    ) -> Iterator[bytes]:
        """Yield a participant's timeline in chunks. `form` is a `TimelineFormat`."""
        return self._download(
            f"/participants/{segment(pseudonym)}/timeline", form, postures=postures
        )

    def patient_timeline(
        self,
        patient: str,
        form: str = "csv",
        since: datetime | None = None,
        until: datetime | None = None,
        *,
        postures: bool = False,
    ) -> Iterator[bytes]:
        """Yield a patient's timeline from `since` to `until`, in chunks.

        `form` is a `TimelineFormat`. Both times need a zone.
        """
        span = {name: at.isoformat() for name, at in (("since", since), ("until", until)) if at}
        return self._download(f"{patient_path(patient)}/timeline", form, postures=postures, **span)

    def add_phone(self, scenario_id: str, **request: Any) -> Phone:
        """Let a phone push to a scenario, and return it. Its `token` is shown only now.

        The keywords are the fields of `NewPhone`.
        """
        return self._call(
            Phone, "POST", f"{scenario_path(scenario_id)}/phones", NewPhone.parse(request)
        )

    def phones(self, scenario_id: str) -> list[Phone]:
        """Return the phones that may push to a scenario."""
        return self._call(list[Phone], "GET", f"{scenario_path(scenario_id)}/phones")

    def revoke_phone(self, scenario_id: str, phone_id: str) -> None:
        """Stop a phone from pushing to a scenario."""
        self._send("DELETE", f"{scenario_path(scenario_id)}/phones/{segment(phone_id)}")

    def _download(self, path: str, form: str, **query: str | bool | None) -> Iterator[bytes]:
        with self._open("GET", path, None, {"format": form, **query}, timeout_s=600) as response:
            yield from response.iter_bytes()


def _path(*names: str) -> str:
    return "/".join(["/studies", *map(segment, names)])
