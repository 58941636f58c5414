"""The file formats. A new file here adds one."""
