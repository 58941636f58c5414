"""Go over a stored window again, with the model that answered it."""

import numpy as np
from sqlalchemy.orm import Session

from wearabouts_messages.errors import NotFound
from wearabouts_messages.reports import Explanation
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import signal_fields
from wearabouts_models.activity.explanation import aspects_of, evidence_for, views_of
from wearabouts_server.results.service import window_before
from wearabouts_server.results.states import state_from
from wearabouts_server.results.tables import ResultRow, WindowRow
from wearabouts_server.training.model_store import ModelCache
from wearabouts_server.training.tables import ModelRow

_MOST_EVIDENCE = 6


def explain(session: Session, models: ModelCache, patient_id: int, sequence: int) -> Explanation:
    """Return a stored result with its signal and evidence, as far as they have been kept."""
    row = session.get(ResultRow, sequence)
    if row is None or row.patient_id != patient_id:
        raise NotFound(f"this patient has no result with the sequence {sequence}")
    result = row.reply()
    if (window := session.get(WindowRow, sequence)) is None:
        return Explanation(result=result)
    arrays = window.arrays()
    bare = Explanation(result=result, signal=signal_fields(arrays, 1)["channels"])
    if not row.model_version:
        return bare
    if session.get_one(ModelRow, (row.scenario_id, row.model_version)).withdrawn:
        return bare
    model = models.get(row.scenario_id, row.model_version)
    if model.stream is None:
        return bare
    before = session.execute(window_before(row.scenario_id, row.start)).first()
    state = state_from(before.carry if before else None)
    batch = WindowBatch(np.array([row.start.timestamp()]), {n: a[None] for n, a in arrays.items()})
    found = model.assess(batch, state)[1]
    (values,), by_model = (
        found.values,
        dict(zip(model.summary.activities, found.chances[0], strict=True)),
    )
    fields: dict[str, object] = {"members": views_of(model.stream, values)}
    chances = result.activity_probabilities
    others = [name for name in model.summary.activities if name != result.activity]
    if result.activity and result.activity in model.summary.activities and others:
        scenario = model.scenario
        here = scenario.activities_in(scenario.context(result.context)) if result.context else []
        runner_up = max(others, key=lambda n: (chances.get(n, 0), n in here, by_model[n]))
        contexts = [result.context_probabilities.get(n, 0.0) for n in model.scenario.context_names]
        evidence = evidence_for(
            model.stream, values, np.array(contexts), result.activity, runner_up
        )
        fields |= {"runner_up": runner_up, "evidence": evidence[:_MOST_EVIDENCE]}
        fields["aspects"] = aspects_of(evidence)
    return bare.model_copy(update=fields)
