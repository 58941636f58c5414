"""Names that a release had, and where each is now."""

from wearabouts_messages.utilities.old_names import keep_old_names

keep_old_names({"wearabouts_sensors.exports": "wearabouts_messages.exports"})
