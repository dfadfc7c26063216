"""Float searches for paths on which an estimator omits a term."""
