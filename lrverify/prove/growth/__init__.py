"""Growth of expressions, and what it proves about expectations. `prove.moments` is the way in."""
