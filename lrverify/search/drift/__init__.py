"""Guesses for the drift rules."""
