"""Tunes a function V until K V / V is below 1 at every state, where K is the weighted kernel of the killed chain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from lrverify.prove.drift.result import anchor, space, unbounded, ways
from lrverify.prove.drift.terms import exponential_terms
from lrverify.prove.expectation import formula
from lrverify.prove.setting import Setting
from lrverify.prove.stopping.tails import killed
from lrverify.search.drift.grids import FAR, log_size, parameter_grid, state_grid
from lrverify.search.floats import evaluate
from lrverify.search.numbers import nearest, round_down
from lrverify.search.stopping.tuning import minimised
from lrverify.symbolic.functions import symbol

_RATE, _LEVEL = symbol("#rate"), symbol("#level")
_DEGREES = (1, 2, 3, 4, 6, 8)


def _templates(setting: Setting, growing: bool, weighted: bool) -> Iterator[sp.Expr]:
    """Functions that are at least 1. A symbol that is no state is a positive constant."""
    box, far = space(setting), unbounded(setting)
    outward = [way * (x - anchor(box[x])) for x in far for way in ways(box[x])]
    rates = [symbol(f"#rate{i}") for i in range(len(outward))]
    if not growing:
        yield sp.S.One
    hint = setting.recursion.lyapunov_hint
    if hint is not None and (hint := hint.xreplace(dict(setting.recursion.value))).free_symbols <= set(box):
        yield from (hint, 1 + _LEVEL * hint)
    if far and len(outward) == len(far):
        yield sp.exp(sp.Add(*(rate * h for rate, h in zip(rates, outward))))
    for x, span in () if growing or len(box) == len(far) == 1 else box.items():
        ends = [way * (x - end) for way, end in ((1, span.low), (-1, span.high)) if end.is_Rational]
        yield from (sp.exp(_RATE * h) for h in ends)
        if weighted and span.bounded:
            # Close to the leading eigenfunction of a walk between two barriers, a tilted sine.
            yield from (sp.exp(_RATE * h) * (1 + _LEVEL * ends[0] * ends[1]) for h in ends)
    if len(outward) > 1:
        yield sp.Add(*(sp.exp(rate * h) for rate, h in zip(rates, outward)))
    sizes = [x if len(ways(box[x])) == 2 else ways(box[x])[0] * (x - anchor(box[x])) for x in far]
    for degree in _DEGREES if growing else ():
        if degree % 2 == 0 or len(outward) == len(far):
            yield 1 + sp.Add(*(rate * size**degree for rate, size in zip(rates, sizes)))


def functions(
    setting: Setting, envelopes: Sequence[sp.Expr], log_weight: sp.Expr, start_log_weight: sp.Expr
) -> Iterator[dict[str, Any]]:
    recursion = setting.recursion
    for V in _templates(setting, bool(envelopes and unbounded(setting)), log_weight != 0):
        KV = formula(killed(setting, V, log_weight), recursion.noise)
        growing = V.free_symbols & set(unbounded(setting))
        if KV is None or any(part.free_symbols & growing for part in KV.value.atoms(sp.erf, sp.erfc)):
            continue  # a normal tail against a growing exponential is beyond interval arithmetic
        at_start = formula(V.xreplace(dict(recursion.start)) * sp.exp(start_log_weight), recursion.start_noise)
        conditions = [*KV.provided, *(at_start.provided if at_start else ())]
        provided = [c for c in conditions if c.free_symbols.isdisjoint([*recursion.noise, *recursion.start_noise])]
        yield from _Fit(setting, V, KV.value, provided, envelopes).guesses()


@dataclass(frozen=True)
class _Fit:
    setting: Setting
    V: sp.Expr
    KV: sp.Expr
    provided: Sequence[sp.Basic]
    envelopes: Sequence[sp.Expr]

    def guesses(self) -> Iterator[dict[str, Any]]:
        setting = self.setting
        constants = sorted(self.V.free_symbols - set(setting.recursion.states), key=str)
        count = {1: 12, 2: 7}.get(len(unbounded(setting)), 5)
        states, distance = state_grid(setting, count) if setting.recursion.states else ({}, np.zeros(1))
        grid = {name: column[:, None] for name, column in parameter_grid(setting.theta).items()} | states

        def ratio(rows: Any) -> Any:
            return self._ratio(
                grid | {name: rows[:, i, None, None] for i, name in enumerate(constants)}, distance, rows
            )

        best = minimised(ratio, len(constants))
        shorts = [[nearest(value, digits) for value in best] for digits in (1, 2, 3, 4, 7)]
        gaps = 1 - ratio(np.array(shorts, dtype=float).reshape(len(shorts), len(best)))
        if gaps.max() > 1e-9:
            i = int(np.argmax(gaps > 0.8 * gaps.max()))
            for share in (0.7, 0.05):
                yield {"V": self.V.xreplace(dict(zip(constants, shorts[i]))), "r": 1 - round_down(share * gaps[i], 1)}

    def _ratio(self, values: dict[sp.Symbol, Any], distance: Any, rows: Any) -> Any:
        """For each row of constants the largest K V / V, or 2 and more if V falls short of an envelope."""
        shape = (len(rows), len(values[self.setting.recursion.parameters[0]]), len(distance))
        running = evaluate(sp.And(*self.setting.states.given), values)

        def worst(table: Any, counted: Any) -> Any:
            table = np.nan_to_num(np.where(counted, table, 0), nan=np.inf, posinf=np.inf)
            return np.broadcast_to(table, shape).max(axis=(1, 2))

        with np.errstate(all="ignore"):
            log_V, ratio = log_size(self.V, values), np.zeros(1)
            for exponent, coefficient in exponential_terms(self.KV, unbounded(self.setting)).items():
                ratio = ratio + evaluate(coefficient, values) * np.exp(evaluate(exponent, values) - log_V)
            for condition in self.provided:
                ratio = np.where(evaluate(condition, values), ratio, np.inf)
            # Far out, the difference of two exponents has lost the digits that matter near a threshold.
            moderate = worst(ratio, running & (np.abs(log_V) < 1e6))
            ratio = np.where(worst(ratio, running) > 1.01, worst(ratio, running), moderate)
            for envelope in self.envelopes:
                excess = worst(log_size(envelope, values) - log_V, running & (distance >= FAR))
                ratio = np.where(excess > 15, np.maximum(ratio, 2) + np.log(excess), ratio)
        return ratio
