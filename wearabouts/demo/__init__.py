"""A small clinic on one machine, with simulated patients and a temporary database."""

from wearabouts.demo.running import run_demo

__all__ = ["run_demo"]
