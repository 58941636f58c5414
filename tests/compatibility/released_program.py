"""A user's program, written against the release: `released_program.py PATIENT DAY`.

It prints as JSON what it learns of the patient. Only the release's packages ever run it.
"""

import json
import sys
from contextlib import closing
from datetime import date
from itertools import islice

from wearabouts_expert import Expert
from wearabouts_messages import CareClient

patient, day = sys.argv[1], date.fromisoformat(sys.argv[2])
with Expert.from_saved_login() as expert:
    client = CareClient(expert.client.server, expert.client.token)
    (status,) = [each for each in client.overview() if each.patient.username == patient]
    results, view = list(expert.results(patient)), client.day(patient, day)
    with closing(client.subscribe(patient, after=0)) as stream:
        streamed = list(islice(stream, len(results)))
    learnt = {
        "open_alerts": status.open_alerts,
        "scenarios": [each.scenario.name for each in expert.scenarios(patient)],
        "results": [[each.activity_text, each.model_version] for each in results],
        "stream_is_whole": streamed == sorted(results, key=lambda each: each.sequence),
        "falls": sum(event.kind == "fall" for event in view.events),
        "reported_falls": client.report(patient, day, day).days[0].events.get("fall"),
        "has_signal": bool(client.explain(patient, results[0].sequence).signal),
    }
print(json.dumps(learnt))
