"""That the time average of the pathwise derivative tends to the derivative of the steady state."""
