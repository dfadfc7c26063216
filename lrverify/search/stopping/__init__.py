"""Guesses for the rules on stopping times."""
