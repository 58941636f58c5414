"""Scenarios as prescribed to patients, with their versions."""
