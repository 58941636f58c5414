"""Whose data is in which model, so that it can be refused or taken out again."""
