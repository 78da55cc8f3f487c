"""Advice: a search of the forecast for the changes that cut the shortfall most for their cost."""
