"""Guesses at atoms, small sets and the ways into them."""
