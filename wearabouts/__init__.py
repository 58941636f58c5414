"""The `wearabouts` command and the demo. The libraries are the `wearabouts_*` packages."""
