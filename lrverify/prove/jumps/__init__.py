"""Whether a path is continuous in the parameter, and witnesses that it is not."""
