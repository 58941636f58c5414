import json
import os
import struct
import zipfile
from datetime import UTC, datetime
from functools import reduce
from operator import xor

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearabouts_messages import InvalidInput
from wearabouts_messages.reading import ReadOptions
from wearabouts_sensors import open_recording, read_recording, report_on

REASONS = {"epoch-counts.csv": "activity counts", "spreadsheet-damaged.csv": "lost the decimal"}
TOLERANCES = {
    "samples": 0,
    "rate_hz": 0.011,
    "measured_rate_hz": 0.011,
    "median_magnitude_g": 0.0011,
    "first_sample_g": 0.00011,
    "span_s": 0.021,
    "longest_step_s": 0.002,
    "repeated_times": 0,
    "backward_steps": 0,
}


def report(path, **options):
    with open_recording(path, ReadOptions(**options)) as opened:
        return report_on(opened)


def test_every_real_export_reads_as_expected(data):
    wrong = []
    for name, expected in json.loads((data / "files/expected.json").read_text()).items():
        path = data / "files" / name
        if not expected.get("usable", True):
            with pytest.raises(InvalidInput, match=REASONS[path.name]):
                report(path)
            continue
        found = report(path)
        wanted = {key: pytest.approx(expected[key], abs=off) for key, off in TOLERANCES.items()}
        wanted |= {key: expected[key] for key in ("has_gravity", "rate_declared", "start")}
        if expected["start"]:
            start, read = (datetime.fromisoformat(x["start"]) for x in (expected, found))
            read = read if start.tzinfo else read.replace(tzinfo=UTC)
            found["start"] = read.timestamp()
            start_s = start.replace(tzinfo=start.tzinfo or UTC).timestamp()
            wanted["start"] = pytest.approx(start_s, abs=0.02 if ".cwa" in name else 0.0011)
        wrong += [
            (name, key, found[key], wanted[key]) for key in wanted if found[key] != wanted[key]
        ]
    assert wrong == []


def test_a_cwa_with_a_damaged_block_and_two_swapped(data, tmp_path):
    content = (data / "files/axivity/ax3.cwa").read_bytes()
    blocks = [content[at : at + 512] for at in range(0, len(content), 512)]
    blocks[20] = blocks[20][:100] + b"\x7f" * 40 + blocks[20][140:]
    blocks[50], blocks[51] = blocks[51], blocks[50]
    (path := tmp_path / "hurt").write_bytes(b"".join([*blocks, blocks[70]]))
    (gap,) = report(path)["gaps"]
    assert (gap["cause"], gap["length_s"]) == ("damaged blocks", pytest.approx(1.22, abs=0.02))
    hurt, whole = (read_recording(p).tracks[0] for p in (path, data / "files/axivity/ax3.cwa"))
    kept = np.delete(np.arange(17400), np.s_[18 * 120 : 19 * 120])
    np.testing.assert_array_equal(hurt.values, whole.values[kept])
    np.testing.assert_allclose(hurt.times_s, whole.times_s[kept], rtol=0, atol=0.01)


def gt3x(path, records, rate_hz=30):
    log = b""
    for kind, second, payload in records:
        record = struct.pack("<BBIH", 0x1E, kind, 1_700_000_000 + second, len(payload)) + payload
        log += record + bytes([~reduce(xor, record) & 255])
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "info.txt", f"Serial Number: NEO1\nSample Rate: {rate_hz}\nTimeZone: 05:30:00"
        )
        archive.writestr("log.bin", log)
    return path


def test_a_gt3x_record_stored_twice_counts_once(tmp_path):
    second = bytes.fromhex("000fff155" * 30)  # y = 0, x = -1, z = 341, in 12 bits each
    found = report(
        gt3x(tmp_path / "a", [(0, 0, second), (0, 1, second), (0, 1, second), (0, 9, second)])
    )
    assert (found["samples"], found["first_sample_g"]) == (90, [-0.0029, 0, 1])
    assert found["start"] == "2023-11-14T22:13:20.000+05:30"
    assert [gap["cause"] for gap in found["gaps"]] == ["idle sleep"]


def test_actilifes_repeated_rows_are_the_gaps_of_the_gt3x(data):
    exported, raw = (
        report(data / f"files/actigraph/link-100hz{end}") for end in ("-RAW.csv", ".gt3x")
    )
    slept = [gap for gap in raw["gaps"] if gap["length_s"] > 2 and gap["after_s"] < 152]
    assert slept
    assert [gap["after_s"] for gap in exported["gaps"]] == pytest.approx(
        [g["after_s"] for g in slept], abs=0.2
    )


@pytest.mark.parametrize(
    ("title", "gain", "per_g"),
    [
        ("X16-1C", "low", 1024),
        ("x16-mini", "low", 2048),
        ("X2-2", "high", 13108),
        ("X6-2", "high", 1024),
    ],
)
def test_gcdc_models_and_a_deadband(tmp_path, title, gain, per_g):
    header = (
        f";Title, http://www.gcdataconcepts.com, {title}\n;Start_time, 2024-07-01, 12:00:00.000\n"
    )
    header += f";Gain, {gain}\n;SampleRate, 50,Hz\n;Deadband, 20, counts\n;DeadbandTimeout, 5,sec\n"
    (path := tmp_path / "a").write_text(
        header + "".join(f"{5 * i}.0,{i},0,{per_g}\n" for i in range(5))
    )
    found = report(path, zone="Europe/London")
    assert (found["samples"], found["median_magnitude_g"], found["gaps"]) == (5, 1, [])
    assert found["start"] == "2024-07-01T12:00:00.000+01:00"


SAMPLES = [
    "gcdc/X6-1a.CSV",
    "actigraph/link-100hz-RAW.csv",
    "actigraph/link-100hz.gt3x",
    "axivity/ax3.cwa",
    "axivity/ax6-omgui.csv",
    "geneactiv/wrist-100hz.bin",
    "geneactiv/wrist-100hz.csv",
    "phyphox/android-comma.zip",
    "phyphox/ios.xls",
    "sensor-logger/ios.zip",
    "shimmer/consensys-calibrated.csv",
    "wisdm/data_1600_accel_phone.txt",
    "polar-sensor-logger/Polar_Sense_ACC.txt",
    "empatica-e4/ACC.csv",
    "parquet",
]


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=int(os.environ.get("WEARABOUTS_DAMAGE_TRIALS", "15")))
@given(seed=st.integers(0, 2**32))
def test_damage_gives_a_sound_recording_or_a_refusal(data, tmp_path, name, seed):
    random, path = np.random.default_rng(seed), tmp_path / "damaged"
    if name == "parquet":
        pl.read_csv(data / "files/phyphox/android-tab.csv", separator="\t").write_parquet(path)
    content = bytearray((path if name == "parquet" else data / "files" / name).read_bytes())
    if name.lower().endswith((".csv", ".txt", ".bin")):
        content = content[:20_000]
    for _ in range(random.integers(1, 6)):
        at = int(len(content) ** random.random())  # most often in the header
        at = len(content) - at if random.random() < 0.2 else at
        junk = (
            random.bytes(4)
            if random.random() < 0.5
            else random.choice(list(b'09,;"\n.-e:'), 4).astype("u1").tobytes()
        )
        content[at : at + 4] = junk[: random.choice([0, 1, 4, 4])]
    path.write_bytes(
        content[: random.integers(len(content))] if random.random() < 0.15 else content
    )
    try:
        with open_recording(path) as opened:
            json.dumps(report_on(opened), allow_nan=False)
            tracks = opened.whole().tracks
    except InvalidInput:
        return
    assert all((np.diff(t.times_s) > 0).all() and not np.isinf(t.values).any() for t in tracks)
