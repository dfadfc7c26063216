"""One line with which a user's own tests guard a verdict."""

import os

from lrverify.model.model import Model
from lrverify.model.reader import load
from lrverify.verdicts.check import check


def assert_valid(
    model: Model | str | os.PathLike[str], method: str, *, finite_variance: bool = False, budget: float = 60.0
) -> None:
    """Raise `AssertionError`, with the reason, unless the method is proved valid. `unknown` fails too."""
    __tracebackhide__ = True  # pytest then points at the caller's line
    (verdict,) = check(model if isinstance(model, Model) else load(model), method, budget=budget).methods.values()
    if verdict.verdict != "valid":
        raise AssertionError(f"{method} is {verdict.verdict}, not valid: {verdict.reason}")
    if finite_variance and verdict.variance != "finite":
        raise AssertionError(
            f"{method} is valid, but its variance is {verdict.variance}: {verdict.variance_explanation}"
        )
