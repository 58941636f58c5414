import gzip
import io
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import polars as pl
import pytest

from wearabouts_messages import InvalidInput, ReadOptions, Span, TooLarge
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_sensors import open_recording, read_recording, report_on

NOON = datetime(2024, 7, 15, 12, tzinfo=UTC)
VALUES = (np.random.default_rng(0).normal([0.1, -0.2, 0.95], 0.1, (500, 3))).round(3)


@pytest.fixture
def save(tmp_path):
    def save(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def table(times, values=VALUES, header="time,x,y,z"):
    rows = (f"{time},{x},{y},{z}" for time, (x, y, z) in zip(times, values, strict=False))
    return "\n".join([header, *rows, ""])


def at_50_hz(values):
    return table(np.arange(len(values)) / 50, values)


def moments(start=NOON):
    return [start + timedelta(seconds=i / 50) for i in range(len(VALUES))]


def report(path, **options):
    with open_recording(path, ReadOptions(**options)) as opened:
        return report_on(opened)


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the visit"])
    sheet = book.create_sheet("Data")
    sheet.append(["When", "X", "Y", "Z"])
    for moment, row in zip(moments(), VALUES.tolist(), strict=True):
        sheet.append([moment.replace(tzinfo=None), *row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet():
    pl.DataFrame({"time": moments(), **dict(zip("xyz", VALUES.T, strict=True))}).write_parquet(
        content := io.BytesIO()
    )
    return content.getvalue()


UNIX_S = [moment.timestamp() for moment in moments()]
DATED = table(UNIX_S)
FORMS = {
    "no header": lambda: DATED.partition("\n")[2],
    "unknown names": lambda: table(UNIX_S, header="Zeitpunkt,ML,AP,V"),
    "joined names": lambda: table(UNIX_S, VALUES * 1000, "Timestamp,accX (mg),accY (mg),accZ (mg)"),
    "a row of units": lambda: table(UNIX_S, VALUES * 9.80665, "t,ax,ay,az\ns,m/s^2,m/s^2,m/s^2"),
    "a gyroscope": lambda: DATED.replace("\n", ",9,8,7\n").replace("9,8,7", "gx,gy,gz", 1),
    "nanoseconds": lambda: table(round(t * 1000) * 10**6 for t in UNIX_S),
    "day first": lambda: table(f"{m:%d/%m/%Y %H:%M:%S.%f}" for m in moments()),
    "month names": lambda: table(f"{m:%d %b %Y %T.%f}" for m in moments()),
    "twelve hours": lambda: table(f"{m:%m/%d/%Y %I:%M:%S.%f %p}" for m in moments()),
    "date and time": lambda: table(
        (f"{m:%d.%m.%Y,%T.%f}" for m in moments()), header="Date,Time,X,Y,Z"
    ),
    "whole seconds": lambda: table(f"{m:%F %T}" for m in moments()),
    "spreadsheet days": lambda: table(t / 86400 + 25569 for t in UNIX_S),
    "gzip in a zip": lambda: zipped(readme="Hello, you", data=gzip.compress(DATED.encode())),
    "workbook": workbook,
    "parquet": parquet,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunk_bytes", [1 << 20, 5000])
def test_every_form_of_a_table_reads_the_same(save, form, chunk_bytes, monkeypatch):
    monkeypatch.setattr("wearabouts_sensors.files.source.CHUNK_BYTES", chunk_bytes)
    recording = read_recording(save(FORMS[form]()), zone="UTC")
    (track,) = recording.tracks
    assert (recording.dated, track.channels[0]) == (True, "sensor_x")
    np.testing.assert_allclose(track.times_s, UNIX_S, rtol=0, atol=1e-3)
    np.testing.assert_allclose(track.values, VALUES, atol=1e-9)


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (table(UNIX_S, VALUES * 256), {"unit": "256"}),
        ("x,y,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in VALUES), {"rate": 50}),
        (table(f"01/02/2024 {m:%T.%f}" for m in moments()), {"date_order": "dmy"}),
        (zipped(a=DATED, b=table(UNIX_S, -VALUES)), {"member": "a"}),
        (
            "".join(f"{i / 50},{z},{y},{x},{x},{y},{z}\n" for i, (x, y, z) in enumerate(VALUES)),
            {"columns": "time,,,,x,y,z"},
        ),
    ],
    ids=range(5),
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(save, content, option):
    with pytest.raises(InvalidInput, match=f"--{next(iter(option)).replace('_', '-')}"):
        read_recording(save(content))
    np.testing.assert_allclose(read_recording(save(content), **option).tracks[0].values, VALUES)


@pytest.mark.parametrize(("month", "hour"), [(1, 12), (7, 11)])
def test_noon_in_london(save, month, hour):
    path = save(table(f"{m:%F %T.%f}" for m in moments(NOON.replace(month=month))))
    start_s = read_recording(path, zone="Europe/London").start_s
    assert start_s == NOON.replace(month=month, hour=hour).timestamp()
    assert "name no zone" in read_recording(path).warnings[0]


@pytest.mark.parametrize("change", ["2024-03-31T01:00Z", "2024-10-27T01:00Z"])
@pytest.mark.parametrize("follows", [True, False])
def test_a_clock_change_leaves_no_hole_and_no_doubled_hour(save, change, follows):
    london, instants = (
        ZoneInfo("Europe/London"),
        moments(datetime.fromisoformat(change) - timedelta(seconds=5)),
    )
    instants[400:] = [instant + timedelta(hours=3) for instant in instants[400:]]  # a real gap
    offset = instants[0].astimezone(london).utcoffset()
    walls = (t.astimezone(london) if follows else t + offset for t in instants)
    track = read_recording(save(table(f"{t:%F %T.%f}" for t in walls)), zone=london.key).tracks[0]
    np.testing.assert_allclose(track.times_s, [t.timestamp() for t in instants], rtol=0, atol=1e-5)


def test_still_recordings_agree_on_gravity(save):
    one, metric, none = (report(save(at_50_hz([(0, 0, z)] * 500))) for z in (1, 9.81, 0))
    assert one["median_magnitude_g"] == pytest.approx(metric["median_magnitude_g"], abs=1e-3)
    assert [found["has_gravity"] for found in (one, metric, none)] == [True, True, False]
    assert "lack gravity" in none["warnings"][0]


@pytest.mark.parametrize("fill", [np.zeros(3), VALUES[-1]])
def test_idle_sleep_is_reported_and_is_not_calibrated_on(save, fill):
    path = save(at_50_hz(np.vstack([VALUES, np.tile(fill, (3000, 1)), VALUES])))
    found = report(path)
    assert [(gap["cause"], round(gap["length_s"])) for gap in found["gaps"]] == [("idle sleep", 60)]
    assert (found["has_gravity"], found["calibration"]["still_epochs"]) == (True, 0)


def window_starts_s(path):
    return np.concatenate([batch.starts_s for batch in windows_of(read_recording(path))]).tolist()


@pytest.mark.parametrize("zeros", [False, True])
def test_idle_sleep_is_read_as_stillness_across_the_half_hours(save, zeros):
    still = VALUES[-1] + np.random.default_rng(0).normal(0, 0.002, (500, 3)).round(3)
    asleep = np.tile(0 if zeros else still[-1], (199_000, 3 if zeros else 1))
    path = save(at_50_hz(np.vstack([VALUES, still, asleep, VALUES])))
    assert window_starts_s(path) == pytest.approx(range(0, 4008, 4))
    (track,) = read_recording(path).tracks
    assert np.allclose(np.diff(track.times_s), 0.02)
    assert np.allclose(track.between(21, 3999).values, still[-1])


def test_zeros_that_follow_movement_are_a_gap(save):
    path = save(at_50_hz(np.vstack([VALUES, np.zeros((3000, 3)), VALUES])))
    assert window_starts_s(path) == [0, 4, 70, 74]


def test_calibration_clipping_and_non_wear(save):
    random = np.random.default_rng(0)
    poses = random.normal(size=(30, 3))
    still = np.repeat(
        poses / np.linalg.norm(poses, axis=1, keepdims=True), [100] * 29 + [40_000], axis=0
    )
    values = np.vstack(
        [still + random.normal(0, 0.004, still.shape), random.normal(0, 2, (100, 3))]
    )
    values = ((values - [0.05, 0, -0.03]) / [1.04, 0.97, 1]).clip(-2, 2)
    path = save(table(np.arange(len(values)) / 10, values.round(4)))
    found = report(path)
    assert found["calibration"]["gain"] == pytest.approx([1.04, 0.97, 1], abs=0.003)
    assert found["calibration"]["error_after_mg"] < 1 < 5 < found["calibration"]["error_before_mg"]
    assert found["clipped_samples"] == (np.abs(values) == 2).sum()
    assert [round(span["length_s"]) for span in found["non_wear"]] == [4000]
    corrected = read_recording(path, calibrate=True).tracks[0].values[:2900]
    np.testing.assert_allclose(corrected, still[:2900], atol=0.025)


def test_parts_give_the_windows_of_the_whole(save, monkeypatch):
    monkeypatch.setattr("wearabouts_sensors.files.spool.PART_S", 7.0)
    times_s = np.delete(np.arange(3000) / 50.3, np.r_[600:705, 1400:1410, 2000:2400])
    with open_recording(save(table(times_s, np.tile(VALUES, (6, 1))))) as opened:
        parts, whole = list(windows_of(opened.parts())), list(windows_of(opened.whole()))
    assert len(parts) > len(whole) == 1
    np.testing.assert_array_equal(np.concatenate([b.starts_s for b in parts]), whole[0].starts_s)
    np.testing.assert_array_equal(
        np.vstack([b.channels["sensor_x"] for b in parts]), whole[0].channels["sensor_x"]
    )


@pytest.mark.parametrize(
    "labels",
    [
        "start,end,activity\n1,4.5,café\n",
        "Labels\n\nLabel;Start time (s);Duration (s)\r\ncafé;1;3,5\r\n;;\r\n".encode("cp1252"),
        "1.000\t4.500\tcafé\n".encode("utf-16"),
        "from,to,activity\n2024-07-15 13:00:01,2024-07-15 13:00:04.5,café\n",
    ],
    ids=range(4),
)
def test_a_table_of_labels_in_any_form(save, labels):
    save(labels, "walk.labels.csv")
    recording = read_recording(save(DATED, "walk.csv"), zone="Europe/London")
    assert recording.activities == (Span(UNIX_S[0] + 1, UNIX_S[0] + 4.5, "café"),)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("5,2,a", "line 2: it ends before it starts"),
        ("1,5,a\n3,8,b", "'a' and 'b' overlap"),
        ("1,2,", "no row has a label"),
        ("100,200,a", "no label falls within"),
        ("1,2,a\n3,soon,a\n5,6,a", "line 3: a time cannot be read"),
    ],
)
def test_a_bad_table_of_labels_is_refused(save, rows, message):
    with pytest.raises(InvalidInput, match=message):
        read_recording(save(DATED), labels=save(f"start,end,activity\n{rows}\n", "labels"))


def test_limits(save, monkeypatch):
    nested = DATED.encode()
    for _ in range(5):
        nested = gzip.compress(nested)
    monkeypatch.setattr("wearabouts_sensors.files.source._FREELY_UNPACKED_BYTES", 1 << 20)
    wide = ",".join(f"s{n}_{axis}" for n in range(33) for axis in "xyz")
    for content, message in (
        (nested, "4 deep"),
        (zipped(bomb=b"0" * (4 << 20)), "500 times"),
        (f"time,{wide}\n0{',1' * 99}\n", "96 channels"),
        ("time,x,y,z\n" + "1" * (2 << 20), "line is longer"),
    ):
        with pytest.raises(TooLarge, match=message):
            read_recording(save(content))
