"""The client's routes for following a patient: invitations, reports, alerts and their rights."""

from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

from wearabouts_messages.access_points import AccessPointChange
from wearabouts_messages.accounts import (
    AuditEntry,
    Invitation,
    Invitee,
    NewPassword,
    PatientDetails,
    Token,
)
from wearabouts_messages.alerts import Acknowledgement, Alert, NewWebhook, Webhook
from wearabouts_messages.falls import FallReport, FallWatch, FallWatchReport
from wearabouts_messages.http.client import Client, patient_path, scenario_path, segment
from wearabouts_messages.http.resuming import send_rest, upload_id_and_size
from wearabouts_messages.logger_files import LoggerFile, LoggerReading
from wearabouts_messages.prescriptions import Catalogue, Job
from wearabouts_messages.reports import (
    Correction,
    DayView,
    Explanation,
    NewCorrection,
    PatientStatus,
    Report,
)


class CareClient(Client):
    """A `Client` that also calls the routes for invitations, reports, alerts and privacy."""

    def invite(self, invitee: Invitee) -> Invitation:
        """Add a patient with no password, and return the code with which they choose one."""
        return self._call(Invitation, "POST", "/invitations", invitee)

    def accept_invitation(self, code: str, password: str) -> Token:
        """Choose a password with an invitation's code, and be logged in. Return the token."""
        request = NewPassword.parse({"code": code, "password": password})
        reply = self._call(Token, "POST", "/invitations/accept", request)
        self.token = reply.token
        return reply

    def send_logger_file(
        self, patient: str, file: Path | str, progress: Callable[[float], None] = lambda share: None
    ) -> LoggerFile:
        """Send a logger's file, from wherever an earlier try stopped. It adds no day yet."""
        file_id = upload_id_and_size(file := Path(file), patient)[0]
        path = _logger_path(patient, file_id)

        def send(chunk: bytes, offset: int) -> int:
            return self._call(LoggerFile, "PUT", path, chunk, {"offset": offset}).received_bytes

        send_rest(file, lambda: self.logger_file(patient, file_id).received_bytes, send, progress)
        return self.logger_file(patient, file_id)

    def preview_logger_file(self, patient: str, file_id: str, reading: LoggerReading) -> Job:
        """Start the job that gives a file its `preview`."""
        return self._call(Job, "POST", f"{_logger_path(patient, file_id)}/preview", reading)

    def add_logger_file(self, patient: str, file_id: str, reading: LoggerReading) -> Job:
        """Start the job that makes a file the patient's days."""
        return self._call(Job, "POST", f"{_logger_path(patient, file_id)}/days", reading)

    def logger_file(self, patient: str, file_id: str) -> LoggerFile:
        """Return one of a patient's uploaded files."""
        return self._call(LoggerFile, "GET", _logger_path(patient, file_id))

    def logger_files(self, patient: str) -> list[LoggerFile]:
        """Return a patient's uploaded files, the newest first."""
        return self._call(list[LoggerFile], "GET", f"{patient_path(patient)}/logger-files")

    def take_back_logger_file(self, patient: str, file_id: str) -> None:
        """Remove an uploaded file, and all that it added."""
        self._send("DELETE", _logger_path(patient, file_id))

    def invite_again(self, patient: str) -> Invitation:
        """Return a new code with which one of the expert's patients chooses a password."""
        return self._call(Invitation, "POST", f"{patient_path(patient)}/invitation")

    def reset_password(self, username: str) -> Invitation:
        """Return a code with which any user chooses a new password. Admins only."""
        return self._call(Invitation, "POST", f"/users/{segment(username.lower())}/invitation")

    def catalogue(self) -> Catalogue:
        """Return the example scenarios, and the parts that a scenario may name."""
        return self._call(Catalogue, "GET", "/catalogue")

    def overview(self) -> list[PatientStatus]:
        """Return the status of each of the expert's patients, those who need attention first."""
        return self._call(list[PatientStatus], "GET", "/overview")

    def report(self, patient: str, first: date | None = None, last: date | None = None) -> Report:
        """Return a patient's measures and goals for each of their days from `first` to `last`.

        Both days are included. By default the last is today, and there are seven.
        """
        days = {name: str(day) for name, day in (("first", first), ("last", last)) if day}
        return self._call(Report, "GET", f"{patient_path(patient)}/report", query=days)

    def day_table(self, patient: str, first: date | None = None, last: date | None = None) -> bytes:
        """Return the same days as CSV, a row each."""
        days = {name: str(day) for name, day in (("first", first), ("last", last)) if day}
        return self._send("GET", f"{patient_path(patient)}/days", query=days).content

    def details(self, patient: str) -> PatientDetails:
        """Return a patient's height, birth date and record number."""
        return self._call(PatientDetails, "GET", f"{patient_path(patient)}/details")

    def set_details(self, patient: str, details: PatientDetails) -> PatientDetails:
        """Replace them, and return them. The patient's days are worked out again."""
        path = f"{patient_path(patient)}/details"
        with self._open("PUT", path, details, {}, timeout_s=600) as response:
            return PatientDetails.model_validate_json(response.read())

    def day(self, patient: str, day: date) -> DayView:
        """Return one of a patient's days in full: its summary, segments, events and corrections."""
        return self._call(DayView, "GET", f"{patient_path(patient)}/days/{day}")

    def explain(self, patient: str, sequence: int) -> Explanation:
        """Return the evidence behind a result, which is given by its `sequence`."""
        path = f"{patient_path(patient)}/results/{sequence}/explanation"
        return self._call(Explanation, "GET", path)

    def correct(self, patient: str, correction: NewCorrection) -> Correction:
        """Record what a patient was really doing, or where, and return the stored correction."""
        return self._call(Correction, "POST", f"{patient_path(patient)}/corrections", correction)

    def undo_correction(self, patient: str, correction_id: str) -> None:
        """Remove a correction, given its id."""
        self._send("DELETE", f"{patient_path(patient)}/corrections/{segment(correction_id)}")

    def alerts(self, patient: str | None = None, *, acknowledged: bool = False) -> list[Alert]:
        """Return the open alerts of one patient or of all, the newest first.

        `acknowledged` adds those that have been acknowledged.
        """
        query = {"patient": patient, "acknowledged": acknowledged}
        return self._call(list[Alert], "GET", "/alerts", query=query)

    def acknowledge(self, alert_id: str, note: str = "") -> Alert:
        """Mark an alert as seen to, with a note, and return it."""
        request = Acknowledgement.parse({"note": note})
        return self._call(Alert, "POST", f"/alerts/{segment(alert_id)}/acknowledgement", request)

    def report_fall(self, scenario_id: str, fall: FallReport) -> None:
        """Report a fall at once. Reporting it again, or sending its windows, adds no alert."""
        self._send("POST", f"{scenario_path(scenario_id)}/falls", fall)

    def report_fall_watch(self, scenario_id: str, report: FallWatchReport) -> None:
        """Say whether the patient's program would report a fall now."""
        self._send("PUT", f"{scenario_path(scenario_id)}/fall-watch", report)

    def fall_watch(self, patient: str) -> FallWatch:
        """Return whether a fall would raise an alert now and, if not, why."""
        return self._call(FallWatch, "GET", f"{patient_path(patient)}/fall-watch")

    def access_point_changes(self, patient: str) -> list[AccessPointChange]:
        """Return the access points and beacons that have gone, or are new, since training."""
        path = f"{patient_path(patient)}/access-point-changes"
        return self._call(list[AccessPointChange], "GET", path)

    def webhooks(self) -> list[Webhook]:
        """Return the user's webhooks, each with its latest deliveries."""
        return self._call(list[Webhook], "GET", "/webhooks")

    def add_webhook(self, url: str) -> Webhook:
        """Have alerts posted to `url`, and return the webhook. Its `secret` is shown only now."""
        return self._call(Webhook, "POST", "/webhooks", NewWebhook.parse({"url": url}))

    def remove_webhook(self, webhook_id: str) -> None:
        """Stop posting alerts to a webhook, given its id."""
        self._send("DELETE", f"/webhooks/{segment(webhook_id)}")

    def audit(
        self, subject: str | None = None, before: int | None = None, limit: int = 200
    ) -> list[AuditEntry]:
        """Return up to `limit` entries of the audit log, the newest first. Admins only.

        `subject` keeps those about one username, and `before` those older than an entry's id.
        """
        query = {"subject": subject, "before": before, "limit": limit}
        return self._call(list[AuditEntry], "GET", "/audit", query=query)

    def patient_audit(
        self, patient: str, before: int | None = None, limit: int = 200
    ) -> list[AuditEntry]:
        """Return up to `limit` entries of the audit log about one patient, the newest first.

        `before` keeps those older than an entry's id.
        """
        path, query = f"{patient_path(patient)}/audit", {"before": before, "limit": limit}
        return self._call(list[AuditEntry], "GET", path, query=query)

    def archive(self, patient: str) -> Iterator[bytes]:
        """Yield, in chunks, a zip of all that is held on a patient."""
        with self._open("GET", f"{patient_path(patient)}/archive", None, {}, 600) as response:
            yield from response.iter_bytes()

    def erase_patient(self, patient: str) -> None:
        """Erase a patient and their share in others' models. It cannot be undone."""
        with self._open("DELETE", patient_path(patient), None, {}, timeout_s=3600):
            pass


def _logger_path(patient: str, file_id: str) -> str:
    return f"{patient_path(patient)}/logger-files/{segment(file_id)}"
