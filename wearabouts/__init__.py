"""Wearabouts for notebooks and scripts: `wearabouts.read("week.cwa").measure().plot()`.

Each name is imported when it is first used. The command starts from this package too, and must
limit NumPy's threads before NumPy is loaded.
"""

TYPE_CHECKING = False  # type checkers take this name for true, and `typing` is slow to import

# No name here may be that of a sub-package such as `report`: importing it would replace the name.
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

if TYPE_CHECKING:
    from wearabouts.notebook import (
        Classification,
        Days,
        Evaluation,
        Recording,
        Report,
        WearaboutsError,
        WindowClassifier,
        WindowFeatures,
        evaluate,
        labelled_windows,
        load_model,
        read,
        train,
        write_sample,
    )
else:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'wearabouts' has no attribute {name!r}")
        from wearabouts import notebook

        return getattr(notebook, name)

    def __dir__():
        return sorted({*globals(), *__all__} - {"TYPE_CHECKING"})
