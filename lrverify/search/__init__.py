"""Guesses at witnesses, by floats and heuristics. Nothing here is trusted."""
