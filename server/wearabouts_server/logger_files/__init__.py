"""Loggers' files that a clinician uploads, and that become a patient's days."""
