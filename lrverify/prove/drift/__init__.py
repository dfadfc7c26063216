"""Drift: Lyapunov functions that prove a chain stable, and the converse arguments that prove it is not."""
