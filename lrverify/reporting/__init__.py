"""Presentation: views turn results into documents, and formats write documents out."""
