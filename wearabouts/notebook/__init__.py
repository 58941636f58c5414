"""What `import wearabouts` offers. It runs the commands' code, and so gives their answers."""

from wearabouts import aliases  # noqa: F401 - it must come before all that it renames
from wearabouts.notebook.estimators import WindowClassifier, WindowFeatures
from wearabouts.notebook.learning import evaluate, labelled_windows, train
from wearabouts.notebook.recordings import Recording, load_model, read, write_sample
from wearabouts.notebook.results import Classification, Days, Evaluation, Report
from wearabouts_messages import WearaboutsError

__all__ = [
    "Classification",
    "Days",
    "Evaluation",
    "Recording",
    "Report",
    "WearaboutsError",
    "WindowClassifier",
    "WindowFeatures",
    "evaluate",
    "labelled_windows",
    "load_model",
    "read",
    "train",
    "write_sample",
]
