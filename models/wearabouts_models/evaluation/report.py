"""An evaluation as one HTML page that needs nothing else."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from wearabouts_models.evaluation.comparison import Difference
from wearabouts_models.evaluation.metrics import Scores
from wearabouts_models.evaluation.protocols import Evaluation, Protocol

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #17242b; max-width: 64rem; margin: 2rem auto;
       padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #0b5c73; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 0.5rem 0 1.5rem; }
caption { text-align: left; font-weight: 700; white-space: nowrap; }
th, td { padding: 0.25rem 0.6rem; text-align: right; border-bottom: 1px solid #dde3e6; }
th:first-child { text-align: left; }
.matrix thead th + th { writing-mode: vertical-rl; rotate: 180deg; text-align: left; }
"""
_PROTOCOLS = {
    Protocol.NEW_PERSON: "Each person was scored by a model trained only on other people.",
    Protocol.PERSONAL: "Each person was scored by a model trained on their own earlier data.",
}


def html_report(
    title: str, evaluations: Mapping[str, Evaluation], differences: Sequence[Difference] = ()
) -> str:
    """Return the page for evaluations by method name, with any t-tests between them."""
    protocol = next(iter(evaluations.values())).protocol
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,"><style>{_STYLE}</style><main><h1>{escape(title)}</h1>',
        f"<p>{_PROTOCOLS[protocol]} A 4 s window counts when one activity labels all of it, and "
        "<i>unknown</i> is wrong. Figures are in percent, except kappa and calibration error.</p>",
        _table(
            "Overall",
            ("Method", "Macro-F1", "Accuracy", "Kappa", "Calibration error", "Windows"),
            (
                (
                    n,
                    e.pooled.macro_f1,
                    e.pooled.accuracy,
                    f"{e.pooled.kappa:.3f}",
                    f"{e.calibration_error:.3f}",
                    e.pooled.windows,
                )
                for n, e in evaluations.items()
            ),
        ),
    ]
    if differences:
        rows = (
            (" against ".join(d.methods), d.mean_f1_difference, f"{d.t:.2f}", f"{d.p_value:.3f}")
            for d in differences
        )
        parts.append(
            _table("5x2 cross-validation t-test", ("Methods", "Macro-F1 lead", "t", "p"), rows)
        )
    for name, evaluation in evaluations.items():
        classes = (
            (a, c.windows, c.precision, c.recall, c.f1)
            for a, c in evaluation.pooled.classes.items()
        )
        people = ((p, s.windows, s.accuracy, s.macro_f1) for p, s in evaluation.people.items())
        parts += [
            f"<h2>{escape(name)}</h2>",
            _table("By activity", ("Activity", "Windows", "Precision", "Recall", "F1"), classes),
            _matrix(evaluation.pooled),
            _table("By person", ("Person", "Windows", "Accuracy", "Macro-F1"), people),
        ]
    return "\n".join([*parts, "</main></html>\n"])


def _table(caption: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return (
            f"<td>{value:.1f}</td>"
            if isinstance(value, float)
            else f"<td>{escape(str(value))}</td>"
        )

    return _framed(caption, columns, ((str(name), map(cell, rest)) for name, *rest in rows))


def _matrix(scores: Scores) -> str:
    def cell(truth: str, answer: str, count: int) -> str:
        colour = "11 92 115" if truth == answer else "196 87 10"
        depth = 0.5 * (count / scores.classes[truth].windows) ** 0.5
        return f'<td style="background: rgb({colour} / {depth:.2f})">{count or ""}</td>'

    rows = ((t, [cell(t, a, n) for a, n in row.items()]) for t, row in scores.confusion.items())
    answers = next(iter(scores.confusion.values()))
    return _framed("Confusions", ("True, and taken for", *answers), rows, "matrix")


def _framed(
    caption: str, columns: Sequence[str], rows: Iterable[tuple[str, Iterable[str]]], kind: str = ""
) -> str:
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in columns)
    body = "\n".join(
        f'<tr><th scope="row">{escape(n)}</th>{"".join(cells)}</tr>' for n, cells in rows
    )
    return (
        f'<div class="scroll" tabindex="0"><table class="{kind}"><caption>{caption}</caption>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
