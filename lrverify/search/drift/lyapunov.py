"""Tunes the constants of a Lyapunov template, so that PV/V is below 1 outside a small box."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.drift.result import unbounded
from lrverify.prove.drift.terms import exponential_terms
from lrverify.prove.expectation import formula
from lrverify.prove.setting import Setting
from lrverify.search.drift.grids import FAR, log_size, parameter_grid, state_grid, telling_parameters
from lrverify.search.drift.templates import TEMPLATES
from lrverify.search.drift.walks import majorants
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.rounding import round_down, round_up

_INFEASIBLE = 1e3
_ROUNDS = 7


def functions(setting: Setting, envelopes: Sequence[sp.Expr], hint: sp.Expr | None) -> Iterator[dict[str, Any]]:
    """Guesses at V, r and the radius of C, from the hint if there is one and otherwise from the templates."""
    recursion = setting.recursion
    if not unbounded(setting):
        return
    if hint is None:
        shapes: Iterator[sp.Expr] = (V for template in TEMPLATES for V in template(setting))
    else:
        shapes = iter([1 + symbol("#weight") * hint.xreplace(dict(recursion.value))])
    bounds = [(None, {}), *(((x, bound), {x: above}) for x, bound, above in majorants(setting))]
    for V in shapes:
        for majorant, above in bounds:
            PV = formula(V.xreplace({**recursion.next, **above}), recursion.noise)
            if PV is None:
                continue
            at_start = formula(V.xreplace(dict(recursion.start)), recursion.start_noise)
            conditions = [*PV.provided, *(at_start.provided if at_start else ())]
            provided = [c for c in conditions if c.free_symbols.isdisjoint([*recursion.noise, *recursion.start_noise])]
            for guess in _Trial(setting, V, PV.value, provided, envelopes).guesses():
                yield {**guess, "majorant": majorant}


@dataclass(frozen=True)
class _Trial:
    setting: Setting
    V: sp.Expr
    PV: sp.Expr
    provided: Sequence[sp.Basic]
    envelopes: Sequence[sp.Expr]

    @property
    def constants(self) -> list[sp.Symbol]:
        return sorted(self.V.free_symbols - set(self.setting.recursion.states), key=str)

    def measure(self, choices: Any, count: int) -> tuple[Any, Any, Any]:
        """For each row of constants: a score, the lower the better; the rate r; and the radius that it needs."""
        states, distance = state_grid(self.setting, count)
        values = {name: column[:, None] for name, column in telling_parameters(self.setting).items()}
        values |= states | {name: choices[:, i, None, None] for i, name in enumerate(self.constants)}
        shape = (len(choices), len(values[self.setting.recursion.parameters[0]]), len(distance))

        def worst(table: Any) -> Any:
            return np.nan_to_num(np.broadcast_to(table, shape), nan=np.inf, posinf=np.inf).max(axis=1)

        with np.errstate(all="ignore"):
            log_V, ratio, far = log_size(self.V, values), np.zeros(()), distance >= FAR
            for exponent, coefficient in exponential_terms(self.PV, unbounded(self.setting)).items():
                weight = evaluate(coefficient, values)
                ratio = ratio + np.where(weight == 0, 0, weight * np.exp(evaluate(exponent, values) - log_V))
            for condition in self.provided:
                ratio = np.where(evaluate(condition, values), ratio, np.inf)
            ratio = worst(ratio)
            limit = np.where(np.isinf(ratio[:, distance < 1]).any(axis=1), np.inf, ratio[:, far].max(axis=1))
            shortfall = np.maximum(limit - (1 - 1e-8), 0)
            near = states | {name: column[:, None] for name, column in parameter_grid(self.setting.near).items()}
            for envelope in self.envelopes:
                excess = worst(np.atleast_2d(log_size(envelope, near)).max(axis=0) - log_V)[:, far].max(axis=1)
                shortfall = shortfall + np.maximum(excess - 3, 0) / FAR
            gap = 1 - np.maximum(limit, 0.5)
            last = np.where(ratio > (1 - 0.6 * gap)[:, None], distance, 0).max(axis=1)
            steps = np.unique(distance)
            radius = np.where(last > 0, steps[np.minimum(np.searchsorted(steps, last) + 1, len(steps) - 1)], 0)
            score = np.where(shortfall > 0, _INFEASIBLE + np.log(shortfall) / 10, np.log1p(radius) / 2 - np.log(gap))
        return np.nan_to_num(score, nan=np.inf, posinf=np.inf), 1 - gap / 2, radius

    def tuned(self, count: int) -> Any:
        """A wide random search on a logarithmic scale, then ever narrower ones around the best."""
        rng, size = np.random.default_rng(0), len(self.constants)
        if size < 2:
            choices = np.geomspace(1e-7, 1e4, 110)[:, None][:, :size]
        else:
            wide, narrow = rng.uniform(-5, 6, (200, size)), rng.uniform(-2, 1.5, (200, size))
            choices = 10 ** np.where(rng.random((200, size)) < 0.5, wide, narrow)
        for done in range(_ROUNDS):
            scores = self.measure(choices, count)[0]
            best = choices[np.argsort(scores)[:4]]
            if np.isinf(scores.min()) or (done and scores.min() < _INFEASIBLE / 2):
                break
            spread = (0.15 if size < 2 else 1.0) / 2**done
            choices = np.vstack([best, np.repeat(best, 10, axis=0) * np.exp(spread * rng.normal(size=(40, size)))])
        return best[0]

    def guesses(self) -> Iterator[dict[str, Any]]:
        coarse, fine = {1: (14, 60), 2: (7, 22)}.get(len(unbounded(self.setting)), (6, 8))
        best = self.tuned(coarse)
        shorts = [[nearest(value, digits) for value in best] for digits in (1, 2, 3, 6)]
        scores, rates, radii = self.measure(np.array(shorts, dtype=float).reshape(len(shorts), len(best)), fine)
        if scores.min() >= _INFEASIBLE / 2:
            return
        i = int(np.argmax(scores < scores.min() + 0.3))
        V, r = self.V.xreplace(dict(zip(self.constants, shorts[i]))), 1 - round_down(1 - rates[i], 1)
        for radius in (radii[i], 4 * radii[i] + 1):
            yield {"V": V, "r": r, "radius": round_up(nearest(radius, 6), 2)}
