"""Estimators as symbolic programs, the backends that run them, and their statistics."""
