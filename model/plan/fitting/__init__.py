"""Fits whole courses into the days: first one by one, then by local search."""
