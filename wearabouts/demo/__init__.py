"""A small clinic on one machine, with simulated patients and a temporary database."""

from wearabouts import aliases  # noqa: F401 - it must come before all that it renames
from wearabouts.demo.running import run_demo

__all__ = ["run_demo"]
