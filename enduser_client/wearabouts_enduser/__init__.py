"""The patient's program. Its public face is `wearabouts patient`."""
