"""A logger's file as one page, and a folder of them as pages and tables."""

from wearabouts.report.sample import write_sample
from wearabouts.report.single import page_of

__all__ = ["page_of", "write_sample"]
