import json
import socket
import sys
import threading
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from tests.support import NOON, eventually
from wearabouts_messages import InvalidInput, Observation, WearaboutsError
from wearabouts_messages.observation import Fix
from wearabouts_sensors import read_observations
from wearabouts_sensors.ambient import wifi
from wearabouts_sensors.ambient.gps import GpsDecoder, with_speeds
from wearabouts_sensors.ambient.sensing import AmbientSource, GpsReceiver, LiveSurroundings
from wearabouts_sensors.ambient.sound import samples_in, sound_features

A, B = "02:00:00:00:00:0a", "02:00:00:00:00:0b"
NETSH = f"""
SSID 1 : 100% {B}
    Netwerktype             : Infrastructuur
    BSSID 1                 : {A}
         Signaal            : 70%
         Kanaalgebruik      : 12 (4 %)
    BSSID 2                 : {B}
         Signal             : 100 %
""".replace("\n", "\r\n")
IW = f"""BSS {A}(on wlan0)
\tsignal: -57.00 dBm
\tSSID: BSS
BSS {B} (on wlan0) -- associated
\tsignal: -71.50 dBm
"""
AIRPORT = f"""      SSID BSSID             RSSI CHANNEL
  My Net 2 {A} -57  11
         x {B} -71  36,+1
"""


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (
            wifi.parse_nmcli,
            "02\\:00\\:00\\:00\\:00\\:0A:70\nL\\:b:02\\:00\\:00\\:00\\:00\\:0B:100:WPA2\n",
            (-58, -40),
        ),
        (wifi.parse_netsh, NETSH, (-65, -50)),
        (wifi.parse_iw, IW, (-57, -71.5)),
        (wifi.parse_airport, AIRPORT, (-57, -71)),
    ],
)
def test_each_systems_scan_is_read_in_dbm(parse, text, expected):
    assert parse(text) == dict(zip((A, B), expected, strict=True))


def test_withheld_addresses_are_not_permitted_and_never_a_key(monkeypatch):
    for parse, text in (
        (wifi.parse_airport, AIRPORT.replace(A, "").replace(B, "")),
        (wifi.parse_netsh, "Zugriff verweigert\nstart ms-settings:privacy-location"),
    ):
        with pytest.raises(WearaboutsError, match="not permitted"):
            parse(text)
    networks = [SimpleNamespace(bssid=lambda: "<redacted>", rssiValue=lambda: -50)]
    interface = SimpleNamespace(scanForNetworksWithName_error_=lambda *_: (networks, None))
    client = SimpleNamespace(sharedWiFiClient=lambda: SimpleNamespace(interface=lambda: interface))
    monkeypatch.setitem(sys.modules, "CoreWLAN", SimpleNamespace(CWWiFiClient=client))
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setattr(wifi, "AIRPORT", "no-such-airport")
    with pytest.raises(WearaboutsError, match="not permitted"):
        wifi.scan_wifi()
    networks[0].bssid = A.upper
    assert wifi.scan_wifi() == {A: -50}


def test_a_missing_source_is_reported_once_and_the_others_go_on():
    told, tries = [], []

    def broken():
        tries.append(1)
        raise WearaboutsError("no adapter")

    sources = {
        "wifi": AmbientSource(broken, 0.01),
        "readings": AmbientSource(lambda: {"lux": 3}, 0.01),
    }
    surroundings = LiveSurroundings(sources, told.append)
    eventually(lambda: len(tries) > 3)
    seen = eventually(lambda: [o for o in surroundings.take(datetime.now(UTC)) if o.readings])
    surroundings.close()
    assert told == ["Wi-Fi cannot be used to tell where you are: no adapter."]
    assert (seen[0].readings, seen[0].wifi) == ({"lux": 3}, None)


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


RMC = sentence("GNRMC,235959.50,A,4807.038,S,01131.000,W,0.4,84.4,311224,,,A")
GGA = sentence("GPGGA,000001,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,")
TPV = (
    json.dumps(
        {"class": "TPV", "mode": 3, "time": "2024-05-06T12:00:00.000Z", "lat": 48.1, "lon": 11.5}
    )
    + "\n"
)


def test_nmea_across_midnight_and_what_is_not_a_fix():
    decoder = GpsDecoder()
    first, second = decoder.decode(RMC), decoder.decode(GGA)
    assert (first.gps.latitude, first.gps.longitude) == pytest.approx((-48.1173, -11.516667))
    assert (second.time, second.gps.accuracy_m) == (datetime(2025, 1, 1, 0, 0, 1, tzinfo=UTC), 4.5)
    no_fix = sentence("GPRMC,120000,V,,,,,,,311224,,,N")
    assert [
        decoder.decode(x) for x in (no_fix, RMC.replace("4807", "4907"), '{"class":"SKY"}')
    ] == [None] * 3


@given(
    st.lists(st.text("0123456789.ANSEW-e", max_size=8), max_size=14),
    st.sampled_from(["RMC", "GGA"]),
)
def test_no_sentence_crashes_the_decoder(fields, kind):
    seen = GpsDecoder().decode(sentence(",".join([f"GP{kind}", *fields])))
    assert seen is None or abs(seen.gps.latitude) <= 90


@pytest.mark.parametrize(("scheme", "report"), [("gpsd", TPV), ("socket", GGA)])
def test_a_receiver_is_read_over_a_socket(scheme, report):
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            with listener.accept()[0] as link:
                assert scheme == "socket" or link.recv(99).startswith(b"?WATCH")
                link.sendall(b"\xff\x00junk\n" + report.encode())
                link.recv(1)

        threading.Thread(target=serve, daemon=True).start()
        receiver = GpsReceiver(f"{scheme}://127.0.0.1:{listener.getsockname()[1]}")
        assert round(receiver.read().latitude, 1) == 48.1
        receiver.close()


def test_interval_speed_ignores_jitter_and_bridges_a_tunnel():
    def fix(at_s, north_m):
        return Observation(
            time=NOON + timedelta(seconds=at_s), gps=Fix(latitude=north_m / 111_195, longitude=0)
        )

    still = with_speeds(fix(s, 5 * (s % 2)) for s in range(60))
    assert still[0].gps.speed_mps is None
    assert still[-1].gps.speed_mps < 0.2
    assert with_speeds([fix(0, 0), fix(300, 6000)])[1].gps.speed_mps == 20


def test_real_gpx_tracks(data):
    drive = read_observations(data / "gps/gpx/around-visnjan-with-car.gpx")
    assert len(drive) == 104
    assert 10 < max(seen.gps.speed_mps or 0 for seen in drive) < 30
    assert len(read_observations(data / "gps/gpx/korita-zbevnica.gpx")) == 871


def test_sound_features_do_not_depend_on_the_files_rate(tmp_path):
    for rate_hz in (16_000, 44_100):
        tone = 0.3 * np.sin(2 * np.pi * 1000 * np.arange(21 * rate_hz) / rate_hz)
        soundfile.write(tmp_path / "a.wav", np.column_stack([tone, tone]), rate_hz)
        assert [sample["peak_frequency"] for sample in samples_in(tmp_path / "a.wav")] == [1000] * 2
    assert np.isfinite(list(sound_features(np.zeros(16_000)).values())).all()
    with pytest.raises(InvalidInput, match="at least 1 s"):
        sound_features(np.zeros(100))


def test_the_observe_command_turns_files_into_observations(cli):
    soundfile.write(cli.folder / "hum.flac", np.sin(np.arange(32_000)) / 2, 16_000)
    (cli.folder / "trip.nmea").write_text(RMC + GGA)
    lines = cli("observe", "hum.flac", "trip.nmea", "--context", "bus").splitlines()
    assert [sorted(json.loads(line)) for line in lines] == [["context", "sound"]] + [
        ["context", "gps", "time"]
    ] * 2
