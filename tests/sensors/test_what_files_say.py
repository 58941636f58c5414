"""What a file says beats a default, and what it cannot settle is refused or warned of."""

import json
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

from tests.sensors.test_any_table import (
    DATED,
    NOON,
    UNIX_S,
    VALUES,
    at_50_hz,
    moments,
    report,
    save,  # noqa: F401 - a fixture
    table,
    zipped,
)
from wearabouts_messages import InvalidInput, ReadOptions, Span
from wearabouts_messages.studies import ImportRequest
from wearabouts_messages.utilities.zones import day_of
from wearabouts_sensors import open_recording, read_observations, read_recording
from wearabouts_sensors.files.observations import holds_observations
from wearabouts_sensors.files.opened import placement_to_take
from wearabouts_sensors.files.training_files import read_training_files

# ruff: noqa: F811 - the tests take the imported fixture
SECONDS = np.arange(500) / 50
LYING = VALUES[:, ::-1]


@pytest.fixture
def reported(data):
    return data.parent / "reported"


@pytest.fixture(autouse=True)
def machine_in_tokyo(monkeypatch):
    monkeypatch.setattr(
        "wearabouts_messages.utilities.zones.get_localzone_name", lambda: "Asia/Tokyo"
    )


@pytest.fixture(params=[1 << 20, 3000])
def any_chunks(request, monkeypatch):
    monkeypatch.setattr("wearabouts_sensors.files.source.CHUNK_BYTES", request.param)


def zone_of(path, **options):
    with open_recording(path, ReadOptions(**options)) as opened:
        return opened.zone, opened.zone_is_guessed


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), ""])


def warned(found, words):
    return any(words in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("evening-with-offset.csv", date(2024, 5, 16)),
        ("evening-with-offset.gt3x", date(2019, 5, 6)),
    ],
)
def test_an_evening_stays_on_its_own_day(reported, name, day):
    with open_recording(reported / name) as opened:
        assert (day_of(opened.start_s, opened.zone), opened.zone_is_guessed) == (day, False)


@pytest.mark.parametrize("minutes", [-240, 0, 330, 345, -210, 570, 840])
def test_any_real_offset_gives_a_zone(save, minutes):
    offset = timedelta(minutes=minutes)
    winter = moments(NOON.replace(month=1).astimezone(timezone(offset)))
    zone, guessed = zone_of(save(table(moment.isoformat() for moment in winter)))
    assert (winter[0].astimezone(ZoneInfo(zone)).utcoffset(), guessed) == (offset, False)


def test_offsets_that_change_give_a_zone_that_changes_with_them(save):
    instants = moments(datetime(2024, 3, 10, 6, 59, 55, tzinfo=UTC))
    local = [instant.astimezone(ZoneInfo("America/New_York")).isoformat() for instant in instants]
    zone = ZoneInfo(zone_of(save(table(local)))[0])
    assert [instant.astimezone(zone).isoformat() for instant in instants] == local


def test_the_option_then_the_file_then_the_machine_gives_the_zone(save, tmp_path):
    stated = save(table(f"{m:%FT%T.%f}-04:00" for m in moments()), "stated")
    assert zone_of(stated, zone="Europe/Paris") == ("Europe/Paris", False)
    assert zone_of(save(DATED)) == ("Asia/Tokyo", True)
    assert zone_of(save(table(f"{m:%FT%T.%f}Z" for m in moments()))) == ("Asia/Tokyo", True)
    assert zone_of(save(at_50_hz(VALUES)), zone="Europe/Paris") == (None, False)
    odd = save(table(f"{m:%FT%T.%f}+05:17" for m in moments()))
    assert zone_of(odd) == ("Asia/Tokyo", True)
    assert warned(report(odd), "no one zone")
    frame = pl.DataFrame({"time": moments(), **dict(zip("xyz", VALUES.T, strict=True))})
    frame = frame.with_columns(pl.col("time").dt.convert_time_zone("America/Lima"))
    frame.write_parquet(tmp_path / "typed")
    assert zone_of(tmp_path / "typed") == ("America/Lima", False)


@pytest.mark.parametrize(
    ("name", "offset"),
    [
        ("phyphox/android-comma.zip", "-03:00"),
        ("metawear/*", "+01:00"),
        ("geneactiv/*.bin", "+01:00"),
    ],
)
def test_real_exports_give_their_offsets(data, name, offset):
    (path,) = (data / "files").glob(name)
    assert (report(path)["start"][-6:], zone_of(path)[1]) == (offset, False)


def test_a_diary_is_read_in_its_recordings_zone(reported):
    recording = read_recording(
        reported / "evening-with-offset.gt3x", labels=reported / "evening.diary.csv"
    )
    assert [(s.label, s.end_s - s.start_s) for s in recording.activities] == [("sitting", 120)]
    assert recording.warnings == ()


@pytest.mark.parametrize(
    "name",
    [
        "../reported/header-says-wrist.gt3x",
        "files/axivity/ax3.cwa",
        "files/geneactiv/wrist-100hz.csv",
    ],
)
def test_a_header_says_where_the_sensor_was_worn(data, name):
    assert report(data / name)["channels"][0] == "wrist_x"
    moved = report(data / name, placement="waist")
    assert moved["channels"][0] == "waist_x"
    assert warned(moved, "the file says wrist")


def test_a_named_sensor_serves_only_a_model_that_could_be_of_it():
    taken = [placement_to_take(["wrist"], [name]) for name in ("sensor", "left_wrist", "waist")]
    assert taken == ["sensor", "left_wrist", None]
    assert placement_to_take(["right_wrist"], ["left_wrist"]) is None


def test_the_reported_devices_and_restart_are_kept_apart(reported):
    standing, lying = read_recording(reported / "two-devices.csv").tracks
    assert [round(track.rate_hz) for track in (standing, lying)] == [50, 50]
    assert standing.values[:, 0].min() > 0.8 > 0.2 > lying.values[:, 0].max()
    (track,) = read_recording(reported / "clock-restarts.csv").tracks
    first, second = track.between(0, 15), track.between(15)
    assert (len(first.times_s), len(second.times_s)) == (750, 750)
    assert first.values[:, 0].min() > 0.8 > 0.2 > second.values[:, 0].max()


@pytest.mark.parametrize("in_turn", [True, False])
@pytest.mark.parametrize(
    "times", [SECONDS, SECONDS.astype(int), UNIX_S], ids=["fine", "coarse", "dated"]
)
def test_devices_in_one_table(save, any_chunks, in_turn, times):
    order = np.arange(1000).reshape(2, -1).ravel("F" if in_turn else "C")
    names = np.repeat(["Waist", "Left thigh"], 500)[order]
    path = save(
        rows(
            "time,sensor_id,x,y,z",
            np.tile(times, 2)[order],
            names,
            *np.vstack([VALUES, LYING])[order].T,
        )
    )
    thigh, waist = sorted(read_recording(path).tracks, key=lambda track: track.channels)
    assert (waist.channels[0], thigh.channels[0]) == ("waist_x", "left_thigh_x")
    for track, values in ((waist, VALUES), (thigh, LYING)):
        np.testing.assert_array_equal(track.values, values)
        np.testing.assert_allclose(track.times_s - times[0], SECONDS, atol=1e-5)
    (picked,) = read_recording(path, member="left thigh").tracks
    assert (picked.channels[0], picked.values.tolist()) == ("thigh_x", LYING.tolist())
    with pytest.raises(InvalidInput, match="no device 'ankle'"):
        read_recording(path, member="ankle")


@pytest.mark.parametrize("at", [0, 250])
def test_a_device_spelt_otherwise_or_damaged_is_no_other_device(save, at):
    names = ["Café 1", "CAFÉ 1.", "Cafe\u0301 1", "\uff23afé 1"] * 125
    names[at] = "Caf"
    (track,) = read_recording(save(rows("time,device,x,y,z", SECONDS, names, *VALUES.T))).tracks
    assert track.channels[0] == "sensor_x"
    np.testing.assert_array_equal(track.values, np.delete(VALUES, at, axis=0))


def test_a_gyroscopes_rows_are_left_out(save):
    values = np.stack([VALUES * 90, VALUES], axis=1).reshape(-1, 3)
    kinds = ["Gyroscope", "Accelerometer"] * 500
    (track,) = read_recording(
        save(rows("time,sensor,x,y,z", SECONDS.repeat(2), kinds, *values.T))
    ).tracks
    assert (track.channels[0], track.values.tolist()) == ("sensor_x", VALUES.tolist())


def test_devices_that_take_turns_unnamed_are_warned_of(save):
    values = np.stack([VALUES / 10 + [1, 0, 0], VALUES / 10 + [0, 0, 1]], axis=1).reshape(-1, 3)
    assert warned(report(save(at_50_hz(values))), "two devices")


@pytest.mark.parametrize("again_s", [0, 0.007, 4.01])
def test_what_follows_a_restart_comes_after(save, any_chunks, again_s):
    times_s = np.concatenate([SECONDS, SECONDS + again_s, SECONDS])
    labels = np.repeat(["a", "b", "c"], 500)
    values = np.vstack([VALUES, LYING, -VALUES])
    recording = read_recording(save(rows("time,x,y,z,activity", times_s, *values.T, labels)))
    np.testing.assert_array_equal(recording.tracks[0].values, values)
    assert [(s.label, round(s.end_s - s.start_s)) for s in recording.activities] == [
        ("a", 10),
        ("b", 10),
        ("c", 10),
    ]
    assert "clock goes back" in recording.warnings[0]


@pytest.mark.parametrize(
    "order",
    [np.r_[250:500, :250], np.r_[:400, 100:500], np.r_[:100, 300:500, 100:300], np.r_[499:-1:-1]],
    ids=["swapped", "copied", "late", "reversed"],
)
def test_rows_out_of_order_are_no_restart(save, any_chunks, order):
    (track,) = read_recording(save(table(SECONDS[order], VALUES[order]))).tracks
    np.testing.assert_array_equal(track.times_s, SECONDS)
    np.testing.assert_array_equal(track.values, VALUES)


def test_two_recordings_of_one_dated_time_are_refused(save):
    twice = table([*UNIX_S, *np.add(UNIX_S, 0.007)], np.vstack([VALUES, LYING]))
    with pytest.raises(InvalidInput, match="two recordings of the same time"):
        read_recording(save(twice))


def test_the_reported_minutes_are_not_stretched(reported, any_chunks):
    (track,) = read_recording(reported / "times-cut-to-minutes.csv", zone="UTC").tracks
    start_s = datetime(2024, 5, 16, 12, 0, 40, tzinfo=UTC).timestamp()
    np.testing.assert_allclose(track.times_s - start_s, np.arange(7500) / 50, atol=1e-5)


def test_partial_seconds_beside_a_gap_are_not_stretched(save, any_chunks):
    times_s = np.r_[35:260, 520:795] / 50
    (track,) = read_recording(save(table(times_s.astype(int)))).tracks
    np.testing.assert_allclose(track.times_s, times_s)


def test_two_partial_minutes_cannot_show_the_rate(save):
    times = ["2024-05-16 12:00"] * 900 + ["2024-05-16 12:01"] * 600
    assert warned(report(save(table(times, np.tile(VALUES, (3, 1))))), "--rate")


@pytest.mark.parametrize(
    ("name", "first_g", "channel"),
    [
        ("sensorlog.csv", [1.003, 0.008, 0.153], "sensor_x"),
        ("sensor-logger-watch.zip", [1.003, 0.008, 0.153], "wrist_x"),
        ("activpal.csv", [-0.234, 0.203, -1.078], "sensor_x"),
        ("mhealth.csv", [0.148, -0.438, 0.016], "sensor_x"),
    ],
)
def test_the_reported_files_are_in_g_with_gravity(reported, name, first_g, channel):
    found = report(reported / name)
    assert found["first_sample_g"] == pytest.approx(first_g, abs=0.001)
    assert (found["has_gravity"], found["channels"][::3]) == (True, [channel])
    assert found["activity_seconds"].keys() <= {"0"}


GRAVITY = np.tile([0.1, -0.2, 0.95], (500, 1))


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("userAcceleration.{},gravity.{}", [VALUES - GRAVITY, GRAVITY]),
        ("acc_{},grav_{}", [(VALUES - GRAVITY) * 9.80665, GRAVITY * 9.80665]),
        ("lin_acc_{} (m/s2),gravity_{} (g)", [(VALUES - GRAVITY) * 9.80665, GRAVITY]),
        ("acc_{},gravity_{}", [VALUES, GRAVITY]),
        ("acc_{},gravity_{}", [VALUES, GRAVITY * 9.80665]),
        ("FreeAcc_{},Acc_{}", [VALUES - GRAVITY, VALUES]),
        ("acc_{}_m/s^2", [VALUES * 9.80665]),
        ("{}_acceleration_metres_per_second_squared", [VALUES * 9.80665]),
        ("Accel {} in milli-g", [VALUES * 1000]),
        ("{} (m/s2)", [VALUES]),
    ],
)
def test_gravity_is_counted_once_and_a_unit_is_no_placement(save, names, values):
    header = [name.format(axis) for name in names.split(",") for axis in "XYZ"]
    path = save(rows(",".join(["time", *header]), SECONDS, *np.hstack(values).T))
    (track,) = read_recording(path).tracks
    assert track.channels[0] == "sensor_x"
    np.testing.assert_allclose(track.values, VALUES, atol=1e-9)
    assert report(path)["has_gravity"]


def test_movement_in_metres_is_not_taken_for_gravity(save):
    movement = np.random.default_rng(0).normal(0, 0.65, (500, 3))
    found = report(save(table(SECONDS, movement, "time,x (m/s2),y (m/s2),z (m/s2)")))
    assert (found["unit"], found["has_gravity"]) == ("m/s2", False)


def test_counts_with_an_offset(save, reported):
    path = save(at_50_hz(VALUES * 400 + 2048))
    with pytest.raises(InvalidInput, match="--zero"):
        read_recording(path)
    assert warned(report(path, unit="400"), "where 1 g is expected")
    np.testing.assert_allclose(
        read_recording(path, unit="400", zero=2048).tracks[0].values, VALUES, atol=1e-9
    )
    assert report(reported / "activpal.csv", unit="64")["median_magnitude_g"] < 1.2


@pytest.mark.parametrize("name", ["minutes-and-seconds.csv", "xsens-dot.csv"])
def test_the_reported_spellings_of_time(reported, name):
    track = read_recording(reported / name).tracks[0]
    np.testing.assert_allclose(track.times_s - track.times_s[0], np.arange(1500) / 50, atol=1e-6)


STEPS = np.arange(500)
SPELLINGS = {
    "past the hour": ("time", [f"{m:%M:%S.%f}" for m in moments(NOON - timedelta(seconds=4))]),
    "whole seconds": ("time", [f"{m:%M:%S}" for m in moments()]),
    "pandas": ("time", [f"0 days {m:%T.%f}" for m in moments()]),
    "past a day": ("time", [f"25:{m:%M:%S.%f}" for m in moments()]),
    "compact": ("time", [f"{m:%Y%m%dT%H%M%S.%f}" for m in moments()]),
    "month first": ("time", [f'"{m:%b %d, %Y %T.%f}"' for m in moments()]),
    "minutes": ("Time (min)", SECONDS / 60),
    "joined unit": ("timeMs", STEPS * 20),
    "plural": ("timestamps", STEPS * 20),
    "overflow": ("SampleTimeFine", (2**32 - 3_000_000 + STEPS * 20_000) % 2**32),
    "short overflow": ("millis", (60_000 + STEPS * 20) % 2**16),
    "ticks": ("SampleTimeFine", STEPS * 200),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_other_spellings_of_time(save, any_chunks, spelling):
    name, times = SPELLINGS[spelling]
    (track,) = read_recording(save(table(times, header=f"{name},x,y,z"))).tracks
    np.testing.assert_allclose(track.times_s - track.times_s[0], SECONDS, atol=1e-5)
    np.testing.assert_array_equal(track.values, VALUES)


def test_seconds_since_2001_are_warned_of_with_the_start_that_settles_them(reported):
    (warning,) = report(path := reported / "seconds-since-2001.csv")["warnings"]
    assert "1993-05-06 is implausible" in warning
    assert "--start" in warning
    found = report(path, start=warning.split()[-1], zone="UTC")
    assert (found["start"], found["warnings"]) == ("2024-05-06T12:00:00.000+00:00", [])


@pytest.mark.parametrize("year", [2000, 2150])
def test_an_unlikely_date_is_warned_of(save, year):
    assert warned(report(save(table(moments(NOON.replace(year=year))))), "implausible")


@pytest.mark.parametrize(
    "times",
    [SECONDS + 100, UNIX_S, [f"1970-01-01 00:{m:%M:%S.%f}" for m in moments()]],
    ids=["none", "wrong", "unset"],
)
def test_start_moves_the_samples_and_their_labels(save, times):
    path = save(rows("time,x,y,z,activity", times, *VALUES.T, ["a"] * 500))
    recording = read_recording(path, start="2025-01-02T23:30", zone="America/Lima")
    start_s = datetime(2025, 1, 3, 4, 30, tzinfo=UTC).timestamp()
    assert (recording.dated, recording.warnings) == (True, ())
    np.testing.assert_allclose(recording.tracks[0].times_s - start_s, SECONDS, atol=1e-5)
    assert recording.activities[0].start_s == pytest.approx(start_s, abs=1e-5)


def test_start_and_its_zone(save):
    path = save(table(SECONDS + 100))
    assert report(path, start="2025-01-02T23:30+05:45")["start"] == "2025-01-02T23:30:00.000+05:45"
    assert warned(report(path, start="2025-01-02 23:30"), "read as Asia/Tokyo")
    labels = save("start,end,activity\n101,104,a\n", "labels")
    recording = read_recording(path, labels=labels, start=NOON)
    assert recording.activities == (Span(UNIX_S[0] + 1, UNIX_S[0] + 4, "a"),)
    for wrong in ("12", "noon", "1066-10-14"):
        with pytest.raises(InvalidInput, match="start"):
            read_recording(path, start=wrong)


def test_unset_options_are_not_sent():
    request = ImportRequest(person="a", name="b", size_bytes=1, options=ReadOptions(unit="g"))
    assert json.loads(request.model_dump_json(exclude_defaults=True))["options"] == {"unit": "g"}


DAY = 45488 + 13 / 24  # 13:00 on the recording's day, in a spreadsheet


@pytest.mark.parametrize(
    "labels",
    [
        f"start,end,activity\n{DAY + 1 / 86400},{DAY + 4 / 86400},sitting",
        f"start,duration,activity\n{DAY + 1 / 86400},3,sitting",
        "start,end,activity\n13:00:01,13:00:04,sitting",
        "date,start,end,activity\n15/07/2024,1:00:01 PM,1:00:04 PM,sitting",
        "start,end,activity\n00:01.0,00:04.0,sitting",
        "start,end,activity\n0:00:01,0:00:04,sitting",
        "start (ms),end (ms),activity\n1000,4000,sitting",
        "start,duration (min),activity\n1,0.05,sitting",
        "start,end,activity\n1,4,sitting.",
    ],
    ids=range(9),
)
def test_labels_as_people_write_them(save, labels):
    path = save(table(f"{m + timedelta(hours=1):%FT%T.%f}+01:00" for m in moments()))
    (span,) = read_recording(path, labels=save(labels, "labels")).activities
    assert np.subtract(span[:2], UNIX_S[0]) == pytest.approx([1, 4], abs=1e-3)
    assert span.label == "sitting"


def test_a_stop_makes_no_new_label_and_a_slip_is_warned_of(save):
    labels = np.repeat(["sitting", "sitting.", "\uff33itting;", "siting", "room 1"], 100)
    files = read_training_files(
        [save(rows("time,x,y,z,activity", SECONDS, *VALUES.T, labels))], ReadOptions()
    )
    assert [span.label for span in files.recordings[0].activities] == [
        "sitting",
        "siting",
        "room 1",
    ]
    assert files.warnings == ["the labels 'sitting' and 'siting' are kept apart; is one misspelt?"]


def test_comments_among_observations(save):
    path = save('# Monday\n{"context": "home."}\n  // out\n{"context": "#1"}\n')
    assert holds_observations(path)
    assert [item.context for item in read_observations(path)] == ["home", "#1"]
    with pytest.raises(InvalidInput, match="line 3"):
        read_observations(save("# Monday\n{}\n{oops"))


def test_sensor_logger_names_its_zone(save):
    motion = rows("time,seconds_elapsed,x,y,z", UNIX_S, SECONDS, *(VALUES * 9.8).T)
    members = {"TotalAcceleration.csv": motion, "Metadata.csv": "recording timezone\nAsia/Kolkata"}
    assert zone_of(save(zipped(**members))) == ("Asia/Kolkata", False)
