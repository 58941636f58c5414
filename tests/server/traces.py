"""Look for text in a database's own files."""

import subprocess


def files_holding(data_dir, text):
    """In another process, because closing one of its files here would drop SQLite's locks."""
    command = ["grep", "-rlF", "--include=wearabouts.db*", text, data_dir]
    return subprocess.run(command, capture_output=True, text=True).stdout.split()
