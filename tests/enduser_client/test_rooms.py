from datetime import timedelta

from tests.home import PLAN, Home, training_data
from wearabouts_enduser.live.privacy import is_private
from wearabouts_enduser.switches import switches
from wearabouts_messages import Observation
from wearabouts_models import State
from wearabouts_sensors.emulation.person import SimulatedPerson


def test_earlier_scans_never_delay_noticing_a_private_place(clinic, tmp_path):
    patient = clinic.new_patient(PLAN.model_copy(update={"novelty": "off"}))
    patient.upload(*training_data())
    patient.train()
    person, delayed = SimulatedPerson(3), 0
    with Home(clinic, patient, tmp_path) as home:
        session = home.program.live
        tracker, recogniser = session._context, session.model.recogniser
        for step in range(200):
            scan = person.scan("kitchen")
            if step % 5 == 4:  # each is a little more like the bedroom's than the last
                share, bedroom = step / 200, person.scan("bedroom")
                scan = {
                    name: (1 - share) * scan.get(name, -100) + share * bedroom.get(name, -100)
                    for name in scan | bedroom
                }
            seen = Observation(time=home.start + timedelta(seconds=step), wifi=scan)
            observation, contexts = tracker.add(seen, step)
            alone = recogniser.observe(observation, State())[0].context_probabilities
            smoothed = tracker.context_at(step).context_probabilities
            if is_private(alone, {"bedroom"}):
                assert is_private(contexts, {"bedroom"})
                delayed += not is_private(smoothed, {"bedroom"})
    assert delayed


def test_beacons_are_off_until_switched_on_and_leave_only_as_hashes(clinic, tmp_path):
    patient, (clips, scans) = clinic.new_patient(PLAN), training_data()
    patient.upload(clips, [s.model_copy(update={"beacons": s.wifi}) for s in scans])
    patient.train()
    with Home(clinic, patient, tmp_path) as home:
        wifi_scans = home.scans
        home.scans = lambda until: [
            seen.model_copy(update={"beacons": {"eddystone:00:01": -60.0}})
            for seen in wifi_scans(until)
        ]
        for index, on in enumerate((False, True, False)):
            if index:
                home.switch("beacons", on=on)
            assert {s.name: s.on for s in switches(home.terminal, PLAN)}.get("beacons", False) == on
            home.deliver()
            home.sent.clear()
            home.wait(20)
            home.deliver()
            assert ("beacons" in home.program.live._context.sources) == on
            sent = [each.body for each in home.sent if each.kind == "observations"]
            assert {"beacons" in body for body in sent} == {on}
            assert "eddystone" not in str(home.sent)
