"""Macro-F1 of the default settings, for a new person and with a personal model."""

from benchmarks.common import data_folder, print_markdown
from wearabouts_models.evaluation import Protocol, evaluate
from wearabouts_sensors.files.study import read_study

# Nothing was chosen by looking at these people.
HELD_OUT = {"hapt": [f"s{n}" for n in range(14, 21)], "dsads": ["s04", "s05"]}


def main() -> None:
    rows = []
    for name, held_out in HELD_OUT.items():
        study, _ = read_study(data_folder(name))
        runs = (
            (Protocol.NEW_PERSON, held_out),
            (Protocol.PERSONAL, list(study)),
            (Protocol.PERSONAL, held_out),
        )
        scores = (evaluate(study, protocol, test_people=who).pooled for protocol, who in runs)
        rows.append((name, *(item.macro_f1 for item in scores)))
    print_markdown(("Data", "New person", "Personal", "Personal, held-out people"), rows)


if __name__ == "__main__":
    main()
