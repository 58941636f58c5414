"""Names that a release had, and where each is now."""

from wearabouts_messages.utilities.old_names import keep_old_names

_MODULES = {
    "courier": "outbox_sender",
    "guided": "guided_training",
    "kit": "hardware",
    "labelling.campaign": "labelling.label_log",
    "live.upkeep": "live.model_notices",
    "station": "program",
    "visit": "context_recording",
    "web.desk": "web.backend",
}
_NAMES = {
    "account": {"Account": "PatientAccount"},
    "context_recording": {"Visit": "ContextRecording"},
    "guided_training": {
        "Take": "ActivityRecording",
        "Task": "RecordingTask",
        "verdict": "training_feedback",
    },
    "hardware": {
        "Kit": "Hardware",
        "ReplayKit": "ReplayedHardware",
        "Sensing": "SensingOptions",
        "SimulatedKit": "SimulatedHardware",
    },
    "labelling.label_log": {"Campaign": "LabelLog", "LabelLog.obey": "execute"},
    "labelling.sampler": {"Sampler": "ContextSampler"},
    "labelling.voice": {"Voice": "VoiceCommands"},
    "live.gaps": {"Gaps": "GapReporter"},
    "live.model_notices": {"Upkeep": "ModelNotices"},
    "live.power": {"Power": "PowerManager"},
    "live.session": {"Live": "LiveSession", "LiveSession.upkeep": "model_notices"},
    "outbox": {"Entry": "OutboxEntry"},
    "outbox_sender": {"Courier": "OutboxSender"},
    "program": {
        "Station": "PatientProgram",
        "PatientProgram.courier": "sender",
        "PatientProgram.take": "activity_recording",
        "PatientProgram.teach": "record_context",
        "PatientProgram.visit": "context_recording",
    },
    "terminal_mode": {"finish": "finish_training", "refresh": "guide_refresher"},
    "web.backend": {
        "Desk": "PageBackend",
        "PageBackend.acting": "updating",
        "PageBackend.campaign": "label_log",
        "PageBackend.hear": "listen_for_command",
        "PageBackend.station": "program",
    },
    "web.progress": {"Progress": "ProgressPoller"},
    "web.view": {"History": "AnswerHistory", "of": "wearabouts_enduser.web.backend:page_state"},
}

keep_old_names(
    {f"wearabouts_enduser.{old}": f"wearabouts_enduser.{new}" for old, new in _MODULES.items()},
    {f"wearabouts_enduser.{module}": names for module, names in _NAMES.items()},
)
