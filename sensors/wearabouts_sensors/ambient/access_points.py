"""Access points' addresses say where someone lives, so they leave a machine only as hashes."""

import hmac

from wearabouts_messages.observation import ADDRESS, Observation


def tidy_address(text: str) -> str:
    """Return an access point's address in lower case with colons, since tools differ.

    Anything but an address is left as it is.
    """
    text = text.strip()
    return text.lower().replace("-", ":") if ADDRESS.fullmatch(text) else text


def with_hashed_access_points(observation: Observation, key: bytes) -> Observation:
    """Return the observation with each access point's address replaced by its keyed hash.

    The key matters: there are few enough addresses to try them all against a plain hash.
    """
    if observation.wifi is None:
        return observation
    hashed = {
        hmac.digest(key, tidy_address(address).encode(), "sha256")[:8].hex(): level_dbm
        for address, level_dbm in observation.wifi.items()
    }
    return observation.model_copy(update={"wifi": hashed})
