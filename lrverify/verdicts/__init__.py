"""Checking a model, splitting a range into regions, and certificates."""
