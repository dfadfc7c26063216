"""The immutable model, its file format and its expression language."""
