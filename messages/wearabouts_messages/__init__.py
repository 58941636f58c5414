"""Everything that crosses a boundary, and the typed HTTP client that carries it."""

from wearabouts_messages import aliases  # noqa: F401 - it must come before all that it renames
from wearabouts_messages.accounts import (
    Invitee,
    NewPatient,
    NewUser,
    PatientDetails,
    Role,
    Token,
    User,
)
from wearabouts_messages.alerts import Alert
from wearabouts_messages.errors import (
    Conflict,
    Forbidden,
    InvalidInput,
    NotFound,
    NotLoggedIn,
    NotTrained,
    ServerUnavailable,
    TooLarge,
    TooLittleData,
    TooManyRequests,
    WearaboutsError,
)
from wearabouts_messages.falls import FallReport, FallWatchReport
from wearabouts_messages.http.care_client import CareClient
from wearabouts_messages.http.client import Client
from wearabouts_messages.http.study_client import StudyClient
from wearabouts_messages.logger_files import LoggerReading
from wearabouts_messages.network import FeatureNode, Network
from wearabouts_messages.observation import ContextSamples, LiveObservation, Observation
from wearabouts_messages.plan import Action, AlertRules, Goal
from wearabouts_messages.prescriptions import Job, ModelSummary, Prescription
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Recording, Span, Track
from wearabouts_messages.reports import DaySummary, NewCorrection, Report
from wearabouts_messages.result import ClientResult, Recognition, Result, Status
from wearabouts_messages.scenario import Context, Scenario, read_scenario
from wearabouts_messages.signals.windowing import clips_of
from wearabouts_messages.window import WINDOW_S, ActivityClip, Window

__all__ = [
    "WINDOW_S",
    "Action",
    "ActivityClip",
    "Alert",
    "AlertRules",
    "CareClient",
    "Client",
    "ClientResult",
    "Conflict",
    "Context",
    "ContextSamples",
    "DaySummary",
    "FallReport",
    "FallWatchReport",
    "FeatureNode",
    "Forbidden",
    "Goal",
    "InvalidInput",
    "Invitee",
    "Job",
    "LiveObservation",
    "LoggerReading",
    "ModelSummary",
    "Network",
    "NewCorrection",
    "NewPatient",
    "NewUser",
    "NotFound",
    "NotLoggedIn",
    "NotTrained",
    "Observation",
    "PatientDetails",
    "Prescription",
    "ReadOptions",
    "Recognition",
    "Recording",
    "Report",
    "Result",
    "Role",
    "Scenario",
    "ServerUnavailable",
    "Span",
    "Status",
    "StudyClient",
    "Token",
    "TooLarge",
    "TooLittleData",
    "TooManyRequests",
    "Track",
    "User",
    "WearaboutsError",
    "Window",
    "clips_of",
    "read_scenario",
]
