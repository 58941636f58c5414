"""Small tools that know nothing of Wearabouts: files, time zones, registries and threads."""
