"""Running a `Program`.

`lowering` turns it into a `Kernel` of elementwise instructions, `numpy_lanes` or `compiled` runs that on
many samples side by side, and `run` splits the work into chunks and merges their moments.
"""
