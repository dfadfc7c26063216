"""A short float simulation of a chain, to see where it spends its time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.prove.events import driving
from lrverify.prove.setting import Setting, remembered
from lrverify.search.draws import Values, candidates
from lrverify.search.floats import evaluate
from lrverify.symbolic.draws import Draw

_PATHS, _STEPS = 200, 40


def sample(laws: Mapping[sp.Symbol, Distribution], given: Values, rows: int, rng: np.random.Generator) -> Values:
    """`given`, with the draws added. A written-out density is only imitated."""
    known = dict(given)
    for z, law in laws.items():
        sampler = law.sampler(z)
        if any(isinstance(statement, Draw) and statement.kind == "tabulated" for statement in sampler.block):
            known[z] = candidates({z: law}, known, rows, rng, wild=0).values[z]
            continue
        for statement in sampler.block:
            if isinstance(statement, Draw):
                arguments = [np.nan_to_num(evaluate(part, known)) for part in statement.arguments]
                known[statement.name] = _primitive(statement.kind, arguments, rows, rng)
            else:
                known[statement.name] = evaluate(statement.value, known)
        known[z] = np.broadcast_to(evaluate(sampler.value, known), rows)
    return known


def _primitive(kind: str, arguments: list[Any], rows: int, rng: np.random.Generator) -> Any:
    if kind == "log_gamma":
        return np.log(np.maximum(rng.standard_gamma(np.maximum(arguments[0], 0), rows), 1e-300))
    if kind == "poisson":
        return rng.poisson(np.clip(arguments[0], 0, 1e15), rows)
    if kind == "binomial":
        return rng.binomial(np.clip(arguments[0], 0, 1e15).astype(np.int64), np.clip(arguments[1], 0, 1), rows)
    return getattr(rng, kind)(size=rows)


def at_value(setting: Setting) -> Values:
    return {name: float(value) for name, value in setting.recursion.value.items()}


@remembered
def visited(setting: Setting) -> Any:
    """States that the chain visits at the parameter's value, after a short start, one in each row."""
    chain, rng, theta = driving(setting.recursion), np.random.default_rng(0), at_value(setting)
    known, formulas, rows = sample(chain.start_noise, theta, _PATHS, rng), chain.start, []
    for _ in range(_STEPS):
        state = {x: np.broadcast_to(evaluate(value, known), _PATHS) for x, value in formulas.items()}
        rows.append(np.column_stack(list(state.values())))
        known, formulas = sample(chain.noise, theta | state, _PATHS, rng), chain.next
    table = np.concatenate(rows[_STEPS // 2 :])
    return table[np.isfinite(table).all(axis=1)]
