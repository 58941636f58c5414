"""The activity classifiers. A new file here adds one."""
