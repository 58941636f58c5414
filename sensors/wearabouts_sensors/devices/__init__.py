"""Devices: their codecs, how a user names one, and finding them."""
