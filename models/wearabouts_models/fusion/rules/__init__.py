"""The fusion rules. A new file here adds one."""
