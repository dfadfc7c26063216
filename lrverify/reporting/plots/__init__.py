"""Plots of results. Only these modules import matplotlib, which is optional."""
