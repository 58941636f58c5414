"""Tables of any dialect: their text, their columns and their times."""
