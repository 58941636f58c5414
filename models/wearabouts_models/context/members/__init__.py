"""The context members. A new file here adds one."""
