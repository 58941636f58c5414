"""Members that tell places apart by Bluetooth beacons, as the Wi-Fi members do by access points."""

from typing import ClassVar

from wearabouts_models.context.member import MEMBERS
from wearabouts_models.context.members.wifi import WifiForest, WifiGaussian, WifiKnn


class BeaconKnn(WifiKnn):
    """A member that votes as the most similar training scans of beacons do."""

    source: ClassVar[str] = "beacons"


class BeaconGaussian(WifiGaussian):
    """A joint Gaussian of the beacons' levels for each context."""

    source: ClassVar[str] = "beacons"


class BeaconForest(WifiForest):
    """Extremely randomised trees on the beacons' levels."""

    source: ClassVar[str] = "beacons"


MEMBERS.add("beacon_knn", BeaconKnn)
MEMBERS.add("beacon_gaussian", BeaconGaussian)
MEMBERS.add("beacon_forest", BeaconForest)
