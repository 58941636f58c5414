"""Patients' timelines as files: for their own expert, and under pseudonyms for research."""
