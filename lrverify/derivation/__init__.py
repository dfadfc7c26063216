"""Symbolic objects derived from a model. Nothing here is a proof."""
