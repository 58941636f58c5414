"""Names that a release had, and where each is now."""

from wearabouts_messages.utilities.old_names import keep_old_names

_MODULES = {
    "care_commands": "commands.care",
    "privacy_commands": "commands.privacy",
    "study_commands": "commands.studies",
}
# What `commands` held while it was one file.
_SPLIT = {
    "accounts": ("add_patient", "add_user", "login", "logout", "patients", "revoke", "users"),
    "options": ("FullName", "HomeZone"),
    "timelines": ("Moment", "export", "results"),
    "prescriptions": (
        "model",
        "models",
        "phone",
        "prescribe",
        "prior",
        "remove",
        "scenarios",
        "show",
    ),
}

keep_old_names(
    {f"wearabouts_expert.{old}": f"wearabouts_expert.{new}" for old, new in _MODULES.items()},
    {
        "wearabouts_expert.commands": {
            name: f"wearabouts_expert.commands.{module}:{name}"
            for module, names in _SPLIT.items()
            for name in names
        }
    },
)
