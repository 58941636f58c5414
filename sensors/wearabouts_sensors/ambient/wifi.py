"""Wi-Fi scans from the system's own tools, on Linux, Windows and macOS."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module

from wearabouts_messages.errors import WearaboutsError
from wearabouts_messages.observation import ADDRESS
from wearabouts_sensors.ambient.access_points import tidy_address

Scan = dict[str, float]  # dBm by address

AIRPORT = "/System/Library/PrivateFrameworks/Apple80211.framework/Resources/airport"
_SCAN_S = 20
_ADDRESS = r"(?:[0-9a-fA-F]{2}:){5}[0-9a-fA-F]{2}"
_NOT_PERMITTED = "Wi-Fi scanning is not permitted; give this program location permission"


def parse_nmcli(text: str) -> Scan:
    """Return the scan in `nmcli`'s lines of `bssid:signal`, where a field's colons are escaped."""
    found = re.findall(rf"(?:^|:)({_ADDRESS}):(\d+)\b", text.replace("\\:", ":"), re.MULTILINE)
    return {tidy_address(address): min(0.6 * int(percent) - 100, -40) for address, percent in found}


def parse_iw(text: str) -> Scan:
    """Return the scan in the output of `iw dev INTERFACE scan`."""
    blocks = re.split(rf"^BSS ({_ADDRESS})", text, flags=re.MULTILINE)
    levels = (
        re.search(r"^\s+signal: (-?[\d.]+) dBm", block, re.MULTILINE) for block in blocks[2::2]
    )
    return {tidy_address(a): float(m[1]) for a, m in zip(blocks[1::2], levels, strict=True) if m}


def parse_netsh(text: str) -> Scan:
    """Return the scan in the output of Windows's `netsh wlan show networks`.

    Its labels are translated, so only the address and the first % after it are looked for.
    """
    if "ms-settings:privacy-location" in text:
        raise WearaboutsError(_NOT_PERMITTED)
    # An address is indented; a network's name, which could look like one, is not.
    blocks = re.split(rf"^[ \t]+[^\n:]*:\s*({_ADDRESS})\s*$", text, flags=re.MULTILINE)
    levels = (re.search(r":\s*(\d+)\s*%", block) for block in blocks[2::2])
    pairs = zip(blocks[1::2], levels, strict=True)
    return {tidy_address(a): min(0.5 * int(m[1]) - 100, -50) for a, m in pairs if m}


def parse_airport(text: str) -> Scan:
    """Return the scan in the output of macOS's `airport -s`."""
    found = re.findall(rf"({_ADDRESS}) +(-\d+) ", text)
    if not found and ("deprecated" in text or re.search(r" -\d+ +\d", text)):  # addresses withheld
        raise WearaboutsError(_NOT_PERMITTED)
    return {tidy_address(address): float(level) for address, level in found}


def scan_wifi() -> Scan:
    """Scan, and return the level in dBm of each access point by its address.

    Raises `WearaboutsError` with the reason if this machine cannot, or may not, scan.
    """
    ways: dict[str, list[Callable[[], Scan]]] = {
        "win32": [_netsh],
        "darwin": [_core_wlan, _airport],
    }
    reasons = []
    for way in ways.get(sys.platform, [_nmcli, _iw]):
        try:
            return {address: min(max(dbm, -130), 0) for address, dbm in way().items()}
        except WearaboutsError as error:
            reasons.append(str(error))
    raise WearaboutsError("; ".join(dict.fromkeys(reasons)))


def _run(*command: str) -> str:
    if not (program := shutil.which(command[0])):
        raise WearaboutsError(f"{command[0]} is not installed")
    try:
        done = subprocess.run(
            [program, *command[1:]],
            capture_output=True,
            timeout=_SCAN_S,
            env=os.environ | {"LC_ALL": "C"},
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise WearaboutsError(f"{command[0]} failed: {error}") from None
    text = done.stdout.decode("latin-1")  # only ASCII is needed, whatever the code page
    if done.returncode and "ms-settings:" not in text:
        said = (done.stderr.decode(errors="replace") or text).strip().partition("\n")[0]
        raise WearaboutsError(f"{command[0]} failed: {said}")
    return text


def _nmcli() -> Scan:
    scan = parse_nmcli(
        _run("nmcli", "-t", "-f", "bssid,signal", "device", "wifi", "list", "--rescan", "yes")
    )
    # With no radio it lists nothing, which is not the same as hearing nothing.
    if not scan and not re.search(
        r"^wifi:(dis)?connect", _run("nmcli", "-t", "-f", "type,state", "device"), re.MULTILINE
    ):
        raise WearaboutsError("Wi-Fi is switched off, or there is no adapter")
    return scan


def _iw() -> Scan:
    if not (interface := re.search(r"Interface (\S+)", _run("iw", "dev"))):
        raise WearaboutsError("there is no Wi-Fi adapter")
    try:
        return parse_iw(_run("iw", "dev", interface[1], "scan"))
    except WearaboutsError:  # only root may scan; anyone may read the system's latest
        return parse_iw(_run("iw", "dev", interface[1], "scan", "dump"))


def _netsh() -> Scan:
    return parse_netsh(_run("netsh", "wlan", "show", "networks", "mode=bssid"))


def _airport() -> Scan:
    return parse_airport(_run(AIRPORT, "-s"))


def _core_wlan() -> Scan:
    try:
        interface = import_module("CoreWLAN").CWWiFiClient.sharedWiFiClient().interface()
    except ImportError:
        raise WearaboutsError("CoreWLAN needs pyobjc-framework-CoreWLAN") from None
    networks, _ = (
        interface.scanForNetworksWithName_error_(None, None) if interface else (None, None)
    )
    if networks is None:
        raise WearaboutsError("Wi-Fi is switched off, or there is no adapter")
    scan = {
        tidy_address(n.bssid()): float(n.rssiValue())
        for n in networks
        if ADDRESS.fullmatch(n.bssid() or "")
    }
    if networks and not scan:
        raise WearaboutsError(_NOT_PERMITTED)
    return scan
