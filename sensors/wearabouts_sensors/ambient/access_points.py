"""Access points' addresses say where someone lives, so they leave a machine only as hashes."""

import hmac

from wearabouts_messages.observation import ADDRESS, SCAN_SOURCES, Observation


def tidy_address(text: str) -> str:
    """Return an access point's address in lower case with colons, since tools differ.

    Anything but an address is left as it is.
    """
    text = text.strip()
    return text.lower().replace("-", ":") if ADDRESS.fullmatch(text) else text


def with_hashed_access_points(observation: Observation, key: bytes) -> Observation:
    """Return the observation with each access point and beacon named by its keyed hash.

    The key matters: there are few enough addresses to try them all against a plain hash.
    """
    hashed = {
        source: {_keyed_hash(name, key): level_dbm for name, level_dbm in scan.items()}
        for source in SCAN_SOURCES
        if (scan := getattr(observation, source)) is not None
    }
    return observation.model_copy(update=hashed)


def _keyed_hash(name: str, key: bytes) -> str:
    return hmac.digest(key, tidy_address(name).encode(), "sha256")[:8].hex()
