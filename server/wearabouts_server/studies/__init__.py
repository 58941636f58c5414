"""Researchers' uploads, and the models, timelines and evaluations made from them."""
