"""Prescribing a scenario, and describing it with the state of its training."""
