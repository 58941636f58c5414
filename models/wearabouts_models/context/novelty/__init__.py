"""Measures of how far a scan is from one context's scans. A new file here adds one."""
