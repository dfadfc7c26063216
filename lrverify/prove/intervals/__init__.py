"""Interval arithmetic with exact rational ends, over interchangeable sources of elementary functions."""
