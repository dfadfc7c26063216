"""A derivative-free search over a few positive constants."""

from collections.abc import Callable
from typing import Any

import numpy as np


def minimised(score: Callable[[Any], Any], size: int, rounds: int = 8) -> Any:
    """Positive constants with a low score: a wide search on a logarithmic scale, then ever narrower ones.

    `score` takes an array with one candidate in each row.
    """
    if size == 0:
        return np.zeros(0)
    rng = np.random.default_rng(0)
    if size == 1:
        rows, width, rounds = np.geomspace(1e-7, 1e4, 150)[:, None], 0.2, 4
    else:
        wide, narrow = rng.uniform(-5, 3, (300, size)), rng.uniform(-1.5, 1, (300, size))
        rows, width = 10 ** np.where(rng.random((300, size)) < 0.4, wide, narrow), 0.7
    for _ in range(rounds):
        scores = np.nan_to_num(score(rows), nan=np.inf, posinf=np.inf)
        best = rows[np.argmin(scores)]
        if np.isinf(scores.min()):
            break
        steps = np.linspace(-1, 1, 41)[:, None] if size == 1 else rng.normal(size=(80, size))
        rows, width = np.vstack([best, best * np.exp(width * steps)]), width / (15 if size == 1 else 1.8)
    return best
