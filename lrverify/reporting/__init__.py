"""Presentation: reports, tables, plots and notebook display."""
