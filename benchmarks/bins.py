"""Accuracy against the number of bins, with and without filling (Xu 2011, 5.2.6)."""

from typing import Any

from matplotlib.figure import Figure

from benchmarks.common import data_folder, output_file, print_markdown
from wearabouts_messages import Scenario
from wearabouts_models.evaluation import Protocol, evaluate
from wearabouts_sensors.files.study import read_study

BINS = (2, 4, 8, 16, 32, 64, 128, 200)
ACTIVITIES = ["walking", "upstairs", "downstairs", "sitting", "standing", "lying"]
FEATURES = [f"waist.{axis}.{name}" for axis in "xyz" for name in ("std", "gravity", "peak")]


def main() -> None:
    study, _ = read_study(data_folder("hapt"))

    def accuracy(**network: Any) -> float:
        context = {"activities": ACTIVITIES, "network": {"features": FEATURES, **network}}
        scenario = Scenario.parse({"name": "bins", "contexts": {"anywhere": context}})
        return evaluate(study, Protocol.PERSONAL, scenario=scenario).pooled.accuracy

    curves = {
        label: [accuracy(bins=bins, fill_empty_bins=fill) for bins in BINS]
        for label, fill in (("Empty bins filled", True), ("Not filled", False))
    }
    levels = {"Supervised bins": accuracy(kind="discrete"), "Gaussian": accuracy()}
    print_markdown(["Bins", *map(str, BINS)], ([label, *curve] for label, curve in curves.items()))
    print_markdown(["Same features", "Accuracy"], levels.items())

    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for label, curve in curves.items():
        axes.plot(BINS, curve, marker="o", label=label)
    for (label, level), style in zip(levels.items(), (":", "--"), strict=True):
        axes.axhline(level, color="grey", linestyle=style, label=label)
    axes.set(xscale="log", xlabel="Equal-width bins", ylabel="Accuracy, %")
    axes.set_xticks(BINS, [str(bins) for bins in BINS])
    axes.minorticks_off()
    axes.legend()
    figure.savefig(path := output_file("bins.png"), dpi=110)
    print(f"The plot is in {path}")


if __name__ == "__main__":
    main()
