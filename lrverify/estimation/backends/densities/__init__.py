"""Drawing from a written-out density."""
