"""The numba backend: generated loops over a few hundred lanes, which LLVM turns into vector instructions."""
