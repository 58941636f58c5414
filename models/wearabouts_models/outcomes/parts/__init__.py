"""One file for each measure. Each adds itself to `MEASURES`."""
