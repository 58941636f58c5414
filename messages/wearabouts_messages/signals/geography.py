"""Distance on the Earth."""

import numpy as np
from numpy.typing import ArrayLike

from wearabouts_messages.window import Floats

EARTH_RADIUS_M = 6_371_009.0


def distance_m(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> Floats:
    """Return the haversine distance between points given in degrees."""
    north, east, to_north, to_east = map(
        np.radians, (latitude, longitude, to_latitude, to_longitude)
    )
    across = np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    chord = np.sqrt(np.sin((to_north - north) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chord, 1)))
