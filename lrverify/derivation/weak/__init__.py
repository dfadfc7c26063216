"""Weak derivatives of the law of a step (Heidergott and Vazquez-Abad)."""
