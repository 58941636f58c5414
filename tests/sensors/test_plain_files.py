import gzip
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearabouts_messages import InvalidInput, Span
from wearabouts_sensors import read_observations, read_recording

HEADER = "time,waist_x,waist_y,waist_z,activity\n"
ROWS = [f"{i / 50:.2f},0.{900 + i % 7},-0.112,0.410,{'café' * (i >= 50)}\n" for i in range(100)]
CLEAN = HEADER + "".join(ROWS)


@pytest.fixture
def read(tmp_path):
    def read(content, reader=read_recording, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(tmp_path / "file", **options)

    return read


def timed(times):
    return HEADER + "".join(f"{time},0,0,1,\n" for time in times)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        gzip.compress(CLEAN.encode()),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=,\nMy recording\n\n" + CLEAN + ",,,,\n\n",
        "Time (s), Waist X [g], Waist Y [g], Waist Z [g], Activity\n" + "".join(ROWS),
        re.sub(r"([^,\n]+)", r'"\1"', CLEAN),
        CLEAN.replace("\n", ",\n").replace("-", "\u2212"),
        HEADER + "".join(ROWS[:70]) + HEADER + "".join(ROWS[70:]),
        HEADER + "".join(reversed(ROWS)),
        CLEAN.replace("café", "Café", 3),
        CLEAN.encode("cp1252"),
        CLEAN + "".join(ROWS),
        "Activity,waist_z,Time,waist_x,waist_y\n"
        + re.sub(r"(.*),(.*),(.*),(.*),(.*)", r"\5,\4,\1,\2,\3", "".join(ROWS)),
        CLEAN.replace("waist_", "accWaist_").replace("accWaist", "Waist accel"),
        CLEAN.replace(",", "  "),
    ],
    ids=range(18),
)
def test_a_resaved_file_reads_the_same(read, content):
    recording = read(content)
    (track,) = recording.tracks
    assert track.channels == ("waist_x", "waist_y", "waist_z")
    assert (len(track.times_s), track.rate_hz) == (100, pytest.approx(50))
    assert track.values[1].tolist() == [0.901, -0.112, 0.41]
    assert recording.activities == (Span(1, pytest.approx(2), "café"),)


@pytest.mark.parametrize("per_g", [9.80665, 1000])
def test_other_units_are_converted_with_a_warning(read, per_g):
    recording = read(HEADER + "".join(f"{i / 50},0,0,{per_g},\n" for i in range(9)))
    assert recording.tracks[0].values[0].tolist() == [0, 0, 1]
    assert "converted to g" in recording.warnings[0]


@pytest.mark.parametrize(
    "times",
    [
        [1_700_000_000_000 + 20 * i for i in range(9)],
        [f"2023-11-14T23:13:20.{20 * i:03}+01:00" for i in range(9)],
        [f"2023-11-14 22:13:20.{20 * i:03}Z" for i in range(9)],
        [f"2023-11-14 17:13:20.{20 * i:03}" for i in range(9)],
    ],
)
def test_dated_times(read, times):
    recording = read(timed(times), zone="America/New_York")
    assert (recording.dated, recording.start_s) == (True, 1_700_000_000)
    assert recording.tracks[0].rate_hz == pytest.approx(50, rel=1e-4)


def test_the_repeated_hour_of_autumn_is_not_doubled(read):
    change = datetime(2024, 10, 27, 1, tzinfo=UTC)
    instants = [change + timedelta(seconds=i / 50) for i in range(-100, 100)]
    wall = [f"{t.astimezone(ZoneInfo('Europe/London')):%F %T.%f}" for t in instants]
    times_s = read(timed(wall), zone="Europe/London").tracks[0].times_s
    np.testing.assert_allclose(times_s, [t.timestamp() for t in instants], rtol=0, atol=1e-5)


def test_the_rate_survives_rounded_times(read):
    recording = read(timed(f"{i / 320:.3f}" for i in range(3200)))
    assert recording.tracks[0].rate_hz == pytest.approx(320, abs=0.1)


def test_a_few_bad_cells_are_missing_samples_with_a_warning(read):
    recording = read(CLEAN.replace("0.40,0.906", "0.40,oops").replace("0.42,0.900", "0.42,NaN"))
    assert np.flatnonzero(np.isnan(recording.tracks[0].values[:, 1])).tolist() == [20, 21]
    assert "'oops' on line 22" in recording.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        ("Dear diary,\nit rained.\n", "expected a header"),
        (CLEAN.replace("waist_z", "other"), "waist_z is missing"),
        (CLEAN.replace("waist_z", "waist_y"), "'waist_y' is there twice"),
        (CLEAN.replace("0.410", "abc"), "line 2: waist_z is not a number: 'abc'"),
        (CLEAN.replace("0.410", "0,410"), "line 52: a row has more cells than the header"),
        (CLEAN + "".join(ROWS[::-1]).replace("0.410", "0.3"), "repeat an earlier time"),
        (timed(range(50)), "1 samples a second"),
        (timed(f"01/02/2024 10:00:00.{i:02}" for i in range(50)), "give --date-order"),
        (gzip.compress(CLEAN.encode())[:-30], "cut short"),
        (CLEAN.replace("café", "ходьба").encode("cp1251"), "--encoding"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(content)


@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.text(',;"\n.-e9x\t ', max_size=4))))
def test_damage_gives_a_sound_recording_or_a_refusal(read, edits):
    text = CLEAN
    for place, junk in edits:
        text = text[:place] + junk + text[place + 2 :]
    try:
        tracks = read(text).tracks
    except InvalidInput:
        return
    assert all((np.diff(t.times_s) > 0).all() and not np.isinf(t.values).any() for t in tracks)


def test_observations(read):
    lines = '{"Time": "2024-07-01 12:00", "wifi": {"0A-00-00-00-00-01": -60}, "phone": 7}\n\n{}\n'
    first, second = read(lines.encode("utf-16"), read_observations, zone="Europe/London")
    assert first.time == datetime(2024, 7, 1, 11, tzinfo=UTC)
    assert (first.wifi, second.wifi) == ({"0a:00:00:00:00:01": -60}, None)


@pytest.mark.parametrize(
    ("line", "message"),
    [('{"wifi": ', "not valid JSON"), ('{"wifi": {"a": NaN}}', "wifi.a"), ("7", "an object")],
)
def test_a_bad_observation_is_refused_with_its_line(read, line, message):
    with pytest.raises(InvalidInput, match=f"line 3: .*{message}"):
        read("{}\n\n" + line, read_observations)
