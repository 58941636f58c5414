"""Stored results, with the windows and observations behind them."""
