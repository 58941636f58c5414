"""Labelling for long campaigns, with loggers that record by themselves (Xu 2011, chapter 4)."""
