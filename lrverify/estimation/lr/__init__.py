"""Likelihood-ratio estimators, with the score of the noise (`lr`) or of the transitions (`lr-transition`)."""
