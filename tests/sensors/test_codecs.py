import json
import pickle
import struct
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.sensor_stack import dial
from wearabouts_sensors import DEVICES, SensorSetup
from wearabouts_sensors.air.links import gatt
from wearabouts_sensors.devices.codecs import bioharness, polar, tinyos
from wearabouts_sensors.devices.codecs.heart_rate import decode_measurement
from wearabouts_sensors.emulation.emulator import EMULATORS, pack_bits

splits = st.lists(st.floats(0, 1), max_size=60)


def codec_for(device, **options):
    return SensorSetup(placement="a", device=device, address="x", options=options).sensor().codec


def fed(codec, data, cuts=()):
    edges = [0, *sorted(int(cut * len(data)) for cut in cuts), len(data)]
    return [p for a, b in pairwise(edges) for p in codec.feed(data[a:b], b / 1000)]


def joined(packets, channel="x", part="values"):
    own = [getattr(p, part) for p in packets if p.channels[0] == channel]
    return np.concatenate(own) if own else np.empty(0)


def real_stream(device, seconds=4):
    emulator, codec, stream = EMULATORS[device](dial), codec_for(device), b""
    emulator.connect(0)
    commands = codec.start(None)
    for now_s in np.arange(0, seconds, 0.03):
        chunk = emulator.output(now_s) + emulator.answer(b"".join(commands))
        codec.feed(chunk, now_s)
        commands, stream = codec.due(now_s), stream + chunk
    return stream


@pytest.fixture(scope="module")
def expected(data):
    return json.loads((data / "captures/expected.json").read_text())


def test_the_bioharness_capture(data, expected):
    capture = (data / "captures/bioharness-120s.dat").read_bytes()
    facts = expected["bioharness-120s.dat"]
    frames = list(bioharness.BioHarnessFrameReader().feed(capture))
    assert len(frames) == facts["valid_frames"]
    for kind in facts["frames"]:
        shape = (int(kind["id"], 16), kind["dlc"], int(kind["end"], 16))
        assert sum((f.kind, len(f.payload), f.end) == shape for f in frames) == kind["count"]

    random = np.random.default_rng(0)
    for cuts in ([], random.random(3000), np.arange(len(capture)) / len(capture)):
        packets = fed(codec_for("bioharness"), capture, cuts)
        motion, values_g = facts["accelerometer"], joined(packets)
        assert len(values_g) == motion["samples"]
        np.testing.assert_allclose(values_g[:3] * 20.75 + 512, motion["first_three_raw_10bit"])
        assert round(np.median(np.linalg.norm(values_g, axis=1)), 4) == motion["median_magnitude_g"]
        first, last = joined(packets, part="times_s")[[0, -20]]
        for time_s, name in ((first, "first_packet_time"), (last, "last_packet_time")):
            assert f"{datetime.fromtimestamp(time_s, UTC):%FT%T.%f}"[:-3] == motion[name]
        pulse = joined(packets, "heart_rate").ravel()
        assert pulse[:5].tolist() == facts["summary"]["first_five_heart_rates"]
        assert (len(pulse), np.median(pulse)) == (150, facts["summary"]["median_heart_rate"])
        assert not len(joined(packets, "skin_temperature"))  # it says "no value" throughout


@given(splits)
def test_the_polar_capture(data, expected, cuts):
    frame = bytes.fromhex((data / "captures/polar-verity-acc-frame.hex").read_text())
    facts = expected["polar-verity-acc-frame.hex"]
    (packet,) = fed(codec_for("polar"), gatt.message(gatt.PMD_DATA, frame), cuts)
    np.testing.assert_allclose(packet.values * 1000, facts["xyz"])
    assert packet.times_s[-1] == facts["timestamp_ns"] / 1e9


@pytest.mark.parametrize(
    ("model", "request_hex"),
    [
        ("polar", "02 02 00 01 32 00 01 01 10 00 02 01 08 00"),
        ("polar_verity", "02 02 00 01 34 00 01 01 10 00 02 01 08 00 04 01 03"),
    ],
)
def test_polar_start_requests_are_the_published_ones(model, request_hex):
    codec = codec_for("polar")
    codec.feed(EMULATORS[model](dial).answer(b"".join(codec.start(None))), 0)
    assert codec.due(0)[0] == gatt.message(gatt.PMD_CONTROL, bytes.fromhex(request_hex))


def test_polar_codings_and_factor():
    def frame(coding, body):
        return polar.FRAME_HEAD.pack(2, 0, coding) + body

    deltas = bytes.fromhex("F1 FF 14 00 F0 03 06 01 7B 0F 00")
    in_mg = [[-15, 20, 1008], [-20, 17, 1008]]
    np.testing.assert_allclose(polar.decode_frame(frame(0x81, deltas))[1] * 1000, in_mg)
    np.testing.assert_allclose(polar.decode_frame(frame(0x80, deltas), 0.001)[1] * 1000, in_mg)
    for coding in (0, 1, 2):
        raw = frame(coding, pack_bits(np.array([-100, 0, 100]), 8 * (coding + 1)))
        assert polar.decode_frame(raw)[1].tolist() == [[-0.1, 0, 0.1]]


def test_heart_rate_measurements():
    assert decode_measurement(bytes.fromhex("16 48 00 04 00 03")) == (72, True, (1000, 750))
    assert decode_measurement(bytes.fromhex("19 2C 01 FF FF 00 02")) == (300, None, (500,))
    (off_skin,) = codec_for("heart_rate").feed(gatt.message(gatt.HEART_RATE, b"\x04\x48"), 0)
    assert np.isnan(off_skin.values).all()


def test_bioharness_commands_are_the_published_ones():
    assert bioharness.crc8(b"123456789") == 0xA1
    codec = codec_for("bioharness")
    sent = [command.hex(" ") for command in codec.start(None) + codec.due(0) + codec.stop()[:1]]
    assert sent == [
        "02 1e 01 01 5e 03",
        "02 14 01 01 5e 03",
        "02 bd 02 01 00 c4 03",
        "02 23 00 00 03",
        "02 1e 01 00 00 03",
    ]


def test_the_scaled_bioharness_stream():
    payload = bioharness.STAMP.pack(0, 2020, 1, 1, 0) + pack_bits(np.tile([-10, 0, 3], 20), 10)
    frame = bioharness.Frame(0x2A, payload).encode()
    (packet,) = codec_for("bioharness", accelerometer="scaled").feed(frame, 0)
    assert packet.values[19].tolist() == [-1, 0, 0.3]


@given(splits)
def test_chronos_reads_past_the_reply_to_start(cuts):
    replies = "FF0603 FF0607FF010203 FF06070138C8FF FF060712000000 FF0607310638FF"
    values_g = joined(fed(codec_for("chronos"), bytes.fromhex(replies), cuts))
    np.testing.assert_allclose(values_g * 56, [[56, -56, -1], [6, 56, -1]])


def test_tinyos_frames_are_the_published_ones():
    frame = bytes.fromhex("7E 45 00 FF FF 00 01 02 22 06 7D 5E 7D 5D 60 38 7E")
    (content,) = tinyos.TinyOsFrameReader().feed(frame)
    assert content[-2:] == b"\x7e\x7d"
    assert tinyos.encode_frame(content) == frame


def test_a_configured_tinyos_payload_is_acknowledged_and_counted_once():
    layout = {"counter_bytes": 1, "skip_bytes": 1, "sample_format": "<HHxH"}
    codec = codec_for("tinyos", **layout, zero_count=2048, counts_per_g=512, node=3)

    def frame(sequence, node, counter):
        payload = bytes([counter, 0]) + struct.pack("<HHxH", 2048, 1536, 2560) * 2
        head = tinyos.MESSAGE_HEAD.pack(0, 0xFFFF, node, len(payload), 0x22, 6)
        return tinyos.encode_frame(bytes([0x44, sequence]) + head + payload)

    packets = codec.feed(frame(9, 3, 254) * 2 + frame(10, 4, 7) + frame(11, 3, 0), 0)
    assert joined(packets).tolist() == [[0, -1, 1]] * 4
    assert (joined(packets, part="times_s") * 50).round().tolist() == [254, 255, 256, 257]
    assert codec.due(0)[0] == bytes.fromhex("7E 43 09 B6 C9 7E")


@pytest.mark.parametrize(
    "damaged",
    [
        "0.250,10,20",
        "0.250,10,20,30,40",
        "0x250,10,20,30",
        "0.250,102030",
        "0.250,10,2\xf30,30",
        "0.250,10,20,99999",
        "7.250,10,20,30",
        "0.290,10,20,30",
        "0.050,10,20,30",
    ],
)
def test_a_damaged_x6_line_is_dropped_and_no_other(damaged):
    lines = [f"{i * 0.025:.3f},5440,-2720,{i}" for i in range(20)]
    lines[10] = damaged
    codec = codec_for("x6")
    text = "\r\n".join(["Gain set to 6 g", *lines, ""]).encode("latin-1")
    values_g = joined(fed(codec, text, np.arange(50) / 50))
    assert (values_g[:, 2] * 5440).round().tolist() == [i for i in range(20) if i != 10]
    assert (values_g[0, :2].tolist(), codec.damaged) == ([1, -0.5], 1)


def test_x6_takes_its_rate_from_its_timestamps_and_follows_a_reset():
    times_s = [*(9 + np.arange(100) / 40.9), *(np.arange(100) / 40.9)]
    packets = fed(codec_for("x6"), b"".join(b"%.3f,0,0,5440\n" % t for t in times_s))
    assert [len(packet.times_s) for packet in packets] == [100, 100]
    assert packets[-1].rate_hz == pytest.approx(40.9, abs=0.05)


STREAMS = {device: real_stream(device) for device in DEVICES}


@pytest.mark.parametrize("device", list(DEVICES))
@given(splits)
def test_how_the_bytes_are_split_makes_no_difference(device, cuts):
    channel = codec_for(device).channels[0]
    whole = joined(fed(codec_for(device), STREAMS[device]), channel)
    assert len(whole) >= 3
    np.testing.assert_array_equal(
        joined(fed(codec_for(device), STREAMS[device], cuts), channel), whole
    )


@pytest.mark.parametrize("device", list(DEVICES))
@given(st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=40)), max_size=30), splits)
def test_no_damage_crashes_or_stalls_a_decoder(device, edits, cuts):
    clean = mangled = STREAMS[device]
    for share, junk in edits:
        place = int(share * len(mangled))
        mangled = mangled[:place] + junk + mangled[place + len(junk) // 2 :]
    codec = codec_for(device)
    for packet in fed(codec, mangled, cuts):
        assert packet.values.shape == (len(packet.times_s), len(packet.channels))
        assert (np.diff(packet.times_s) > 0).all()
        assert packet.rate_hz > 0
    channel = codec.channels[0]
    expected = joined(fed(codec_for(device), clean), channel)
    afterwards = joined(fed(codec, clean * 30 if device == "heart_rate" else clean), channel)
    np.testing.assert_array_equal(afterwards[-2:], expected[-2:])


@given(st.sampled_from([gatt.PMD_CONTROL, gatt.PMD_DATA, gatt.HEART_RATE]), st.data())
def test_no_notification_crashes_the_polar_decoder(uuid, data):
    heads = [b"", b"\xf0\x01\x02\0\0", b"\xf0\x02\x02\0\0", b"\x02" + bytes(8) + b"\x81"]
    value = data.draw(st.sampled_from(heads)) + data.draw(st.binary(max_size=60))
    codec = codec_for("polar")
    codec.feed(gatt.message(uuid, value), 0)
    assert len(joined(fed(codec, STREAMS["polar"]))) >= 100


@pytest.mark.parametrize("device", list(DEVICES))
@pytest.mark.parametrize("byte", [b"\x02", b"\x7d", b"\xff", b"9"])
def test_endless_junk_is_not_hoarded(device, byte):
    codec = codec_for(device)
    for _ in range(20):
        codec.feed(byte * 1000, 0)
    held = {k: v for k, v in vars(codec).items() if not isinstance(v, struct.Struct)}
    assert len(pickle.dumps(held)) < 3000
