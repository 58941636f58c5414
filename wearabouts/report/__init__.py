"""A logger's file as one page, and a folder of them as pages and tables."""
