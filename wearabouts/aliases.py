"""Names that a release had, and where each is now.

Each sub-package imports this. The package itself must not: that would load NumPy before
`__main__` has limited its threads.
"""

from wearabouts_messages.utilities.old_names import keep_old_names

_MODULES = {
    "commands.classifying": "file_analysis.classification",
    "commands.files": "commands.recognition",
    "commands.measuring": "file_analysis.day_logs",
    "commands.operating": "commands.admin",
    "commands.running": "commands.server",
    "commands.study": "commands.evaluation",
    "commands.surroundings": "commands.observations",
}
_NAMES = {
    "commands.admin": {"worker": "wearabouts.commands.server:worker"},
    "commands.evaluation": {"Protocol": "ProtocolChoice"},
    "commands.recognition": {
        "LabelFile": "wearabouts.commands.options:LabelFile",
        "extract": "wearabouts.commands.recordings:extract",
        "inspect": "wearabouts.commands.recordings:inspect",
    },
    "commands.server": {"demo": "wearabouts.commands.demo:demo"},
    "demo.clinic": {"Character": "DemoPatient"},
    "demo.days": {"Day": "SimulatedDay", "Message": "LiveMessage"},
    "file_analysis.classification": {"prepared": "open_for_model"},
    "file_analysis.day_logs": {"Measured": "MeasuredFile"},
}

keep_old_names(
    {f"wearabouts.{old}": f"wearabouts.{new}" for old, new in _MODULES.items()},
    {f"wearabouts.{module}": names for module, names in _NAMES.items()},
)
