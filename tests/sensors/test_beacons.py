import json
from itertools import cycle
from uuid import UUID

import pytest
from bleak.exc import BleakError

from tests.support import KEY
from wearabouts_messages import InvalidInput, Observation
from wearabouts_messages.errors import WearaboutsError
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.ambient.beacons import EDDYSTONE_SERVICE, scan_beacons
from wearabouts_sensors.emulation.beacons import eddystone, ibeacon, scanner_backend

SITE = UUID("e2c56db5-dffb-48d2-b060-d0f5a71096e0")
FRIDGE = ibeacon(SITE, 1, 258, -61)
BED = eddystone(bytes(range(10)), b"\0\0\0\0\0\x07", -74)
HEARD = {f"ibeacon:{SITE}:1:258": -61, "eddystone:00010203040506070809:000000000007": -74}


def scan(in_range):
    return scan_beacons(0.05, scanner_backend(in_range))


def test_both_kinds_are_heard_and_nothing_else():
    others = [
        FRIDGE._replace(manufacturer_data={0x004C: b"\x10\x05" + bytes(21)}),  # a phone
        FRIDGE._replace(manufacturer_data={0x004C: b"\x02\x15short"}),
        BED._replace(service_data={EDDYSTONE_SERVICE: b"\x30" + bytes(19)}),  # it rotates
        BED._replace(service_data={EDDYSTONE_SERVICE: b""}),
        ibeacon(SITE, 9, 9, 127),
    ]
    assert scan(lambda: [FRIDGE, BED, *others]) == HEARD
    assert scan(list) == {}


def test_the_level_is_the_median():
    levels_dbm = cycle([-60, -95, -60])
    heard = scan(lambda: [FRIDGE._replace(rssi=next(levels_dbm)) for _ in range(3)])
    assert list(heard.values()) == [-60]


def test_no_bluetooth_is_said_plainly():
    def switched_off():
        raise BleakError("No powered Bluetooth adapters found")

    with pytest.raises(WearaboutsError, match="Bluetooth is not available"):
        scan(switched_off)


def test_only_keyed_hashes_may_be_sent():
    for name, level_dbm in HEARD.items():
        with pytest.raises(InvalidInput, match="keyed hashes"):
            Observation(beacons={name: level_dbm}).refuse_addresses()
    hashed = with_hashed_access_points(Observation(beacons=HEARD), KEY)
    hashed.refuse_addresses()
    assert list(hashed.beacons.values()) == list(HEARD.values())
    assert not hashed.beacons.keys() & with_hashed_access_points(hashed, b"other").beacons.keys()


def test_observe_prints_beacons_when_asked(monkeypatch, capsys):
    from wearabouts.commands.observations import observe
    from wearabouts_sensors.ambient import beacons, sensing

    monkeypatch.setattr(beacons, "scan_beacons", lambda: scan(lambda: [FRIDGE, BED]))
    monkeypatch.setattr(sensing, "scan_wifi", dict)
    for asked in (False, True):
        observe(seconds=1.5 if asked else 0.3, beacons=asked)
        printed = [json.loads(line).get("beacons") for line in capsys.readouterr().out.splitlines()]
        assert (HEARD in printed) == asked
