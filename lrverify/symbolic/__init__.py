"""Expressions and prose that every other package shares."""
