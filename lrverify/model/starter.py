"""The model file that a user starts from."""

import os

from lrverify.errors import LrverifyError
from lrverify.files import write_whole
from lrverify.model.library import bundled_paths
from lrverify.model.names import likely_fix

STARTER = """\
# A single-server queue, to change into your own model. `lrverify check` on this file gives the verdicts.
format = 1
name = "Waiting time in a single-server queue"

# What the gradient is taken in. Verdicts cover the whole range; with `theta = 0.5` they cover that value.
[parameters]
theta = { value = 0.5, range = [0.1, 0.9] }

[constants]
arrival_rate = 1

# Drawn afresh at each step, in this order. A law may mention parameters, constants, the state and earlier noise.
# Some others: Normal(mean=0, sd=1), Gamma(shape=2, rate=1), Uniform(low=0, high=1), Bernoulli(p=0.5),
# Poisson(rate=1), Categorical(values=[1, 2], probs=[0.5, 0.5]), Density(2*z, z, low=0, high=1).
[noise]
S = "Exponential(mean=theta)"
A = "Exponential(rate=arrival_rate)"

# Named expressions. They may use + - * / ^, exp, log, sqrt, Abs, Max, Min, Indicator(W > 2)
# and Piecewise((value, condition), (value, True)).
[let]
excess = "S - A"

# One table for each coordinate of the state. A model of one draw has none.
[state.W]
start = 0
domain = "[0, oo)"
next = "Max(W + excess, 0)"

# The long-run average of W. In its place you may ask for
#   a sum over a fixed horizon:   steps = 10        with running = "W", terminal = "W" or both
#   a sum up to a stopping time:  until = "W == 0"  likewise
#   with no state, one draw:      mean = "S^2"
[objective]
steady = "W"

# Only needed if a verdict is `unknown`. Hints are proved before they are used.
# [hints]
# lyapunov = "exp(W/10)*Indicator(W > 0)"
# small_set = "W <= 0"
"""


def new(path: str | os.PathLike[str], bundled: str | None = None) -> None:
    """Write a commented model file, or a copy of a `bundled` model. An existing file is never replaced."""
    if not os.fspath(path).lower().endswith(".toml"):
        raise LrverifyError(f"cannot write {path}: a model file is TOML. End the name in .toml.")
    if os.path.lexists(path):
        raise LrverifyError(f"cannot write {path}: it exists already. Choose another name.")
    paths = bundled_paths()
    if bundled is not None and bundled not in paths:
        raise LrverifyError(f"there is no bundled model `{bundled}`. {likely_fix(bundled, paths)}")
    write_whole(path, STARTER if bundled is None else paths[bundled].read_bytes())
