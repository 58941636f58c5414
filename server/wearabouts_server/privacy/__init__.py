"""A patient's rights: to know who saw their data, to have it, and to have it erased."""
