"""A patient's days: timelines, summaries, reports and corrections."""
