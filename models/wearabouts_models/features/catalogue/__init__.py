"""The features. A new file here joins the catalogue."""
