"""Regenerative likelihood-ratio estimators: Corollaries 2 and 3 of Glynn and L'Ecuyer.

The objective is u/l, where u and l are the means over a cycle of the sums of `steady` and of `per`. Its
derivative is (u' - l' u/l)/l.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
import sympy as sp

from lrverify.estimation.chain import Chain, following, summing
from lrverify.estimation.delta import Means
from lrverify.estimation.estimator import Estimator, labelled
from lrverify.estimation.lr.scores import Scored, Source, Total, scored
from lrverify.estimation.regeneration import Atom
from lrverify.symbolic.functions import Indicator, symbol

_U, _L, _STEPS, _ENDED, _LONG = (symbol(f"#{name}") for name in ("u", "l", "steps", "ended", "long"))
_PILOT_CYCLES, _MOST_PILOT_CYCLES, _PILOT_CUT = 256, 8192, 2048
_STRAY_SHARE = 0.6  # a fair walk that is out at a quarter of the cut has an even chance to be out at the cut
_ENOUGH_EQUAL_CYCLES, _MORE_IF_UNEVEN = 1000, 10_000  # set by the coverage of intervals in the M/M/1 queue


@dataclass(frozen=True, eq=False)
class Cycles:
    """`chain` starts at a regeneration, carries the registers of `scored`, and is done at the next one."""

    scored: Scored
    chain: Chain

    @property
    def length(self) -> float:
        """A rough mean of a cycle's steps, infinite if none ended in the pilot."""
        return _mean_length(self._pilot)

    @property
    def may_stray(self) -> bool:
        """Whether the pilot's long cycles seldom came back, as from an atom far from where the chain settles."""
        return 1 - self._pilot[_ENDED] > _STRAY_SHARE * self._pilot[_LONG] + 1e-9

    def estimator(self, variant: str) -> Estimator:
        cost, time = self._totals(variant)
        if variant == "triangular" and not self._shifted():
            # Table 1's form. Mostly, the noise of a plain l' cancels some of that of a triangular u'.
            plain = self._totals("plain")[1]
            time = Total({**time.registers, **plain.registers}, time.value, plain.gradient)
        du, dl = labelled("u", cost.gradient), labelled("l", cost.gradient)
        outputs = {_U: cost.value, _L: time.value, **_named(du, cost), **_named(dl, time)}
        # Where lengths vary much, the few long cycles carry the estimate.
        unevenness = self._pilot.covariance(_STEPS, _STEPS) / self._pilot[_STEPS] ** 2
        return Estimator.of(
            self.chain.extended({**cost.registers, **time.registers}).program,
            outputs,
            _U / _L,
            {p: _quotient_rule(du[p], dl[p]) for p in du},
            unit="cycles",
            enough=int(float(f"{_ENOUGH_EQUAL_CYCLES + _MORE_IF_UNEVEN * unevenness:.2g}")),
            details=lambda means: _cycle_means(means, du, dl),
        )

    def _totals(self, variant: str) -> tuple[Total, Total]:
        recursion, form = self.chain.recursion, self.scored.plain if variant == "plain" else self.scored.triangular
        cost = form("cost", recursion.running, self.scored.slopes("running"))
        return cost, form("time", recursion.per, self.scored.slopes("per"))

    @cached_property
    def _pilot(self) -> Means:
        """Cycles on a stream of their own. Long ones are cut short, so they serve no estimate."""
        (cost, time), plain, names = self._totals("triangular"), self._totals("plain")[1], self.scored.scores
        ended = self.chain.program.done
        registers = {**cost.registers, **time.registers, **plain.registers, **summing({_STEPS: sp.S.One})}
        chain = self.chain.extended(
            {**registers, _ENDED: (sp.S.Zero, Indicator(ended))}, done=sp.Or(ended, _STEPS >= _PILOT_CUT - 1)
        )
        outputs = {_STEPS: _STEPS, _ENDED: _ENDED, _U: cost.value, _L: time.value}
        outputs[_LONG] = Indicator(_STEPS > _PILOT_CUT // 4)
        for name, total in (("u", cost), ("l", time), ("plain l", plain)):
            outputs |= _named(labelled(name, names), total)
        pilot = Estimator.of(chain.program, outputs, None, {}, every_covariance=True)
        first = pilot.sampled(_PILOT_CYCLES, np.random.SeedSequence(0), backend="numpy")
        affordable = min(_MOST_PILOT_CYCLES, int(_PILOT_CYCLES * _PILOT_CUT / _mean_length(first)))
        if affordable <= 2 * _PILOT_CYCLES:
            return first
        return pilot.sampled(affordable, np.random.SeedSequence(1), backend="numpy")

    def _shifted(self) -> bool:
        """Whether a triangular l' is much the better. It is where the objective is far from 0 at a regeneration."""
        du, dl, plain = (labelled(name, self.scored.scores) for name in ("u", "l", "plain l"))
        if self._pilot[_L] == 0:
            return False

        def variance(formula: sp.Expr) -> float:
            return self._pilot.covariance(formula, formula)

        return any(2 * variance(_quotient_rule(du[p], dl[p])) < variance(_quotient_rule(du[p], plain[p])) for p in du)


def from_atom(source: Source, parameters: tuple[sp.Symbol, ...], atom: Atom) -> Cycles:
    """Where a parameter moves the state at fixed noise, the state's derivative must return as well."""
    started = scored(source.started(start=atom.state, start_noise={}), parameters)
    returned = sp.And(*(sp.Eq(following(name), first) for name, first in started.chain.program.initial.items()))
    return Cycles(started, started.chain.extended(started.registers(), done=returned))


def _mean_length(pilot: Means) -> float:
    return pilot[_STEPS] / pilot[_ENDED] if pilot[_ENDED] else inf


def _named(names: Mapping[sp.Symbol, sp.Symbol], total: Total) -> dict[sp.Symbol, sp.Expr]:
    return {name: total.gradient[parameter] for parameter, name in names.items()}


def _quotient_rule(du: sp.Symbol, dl: sp.Symbol) -> sp.Expr:
    return (du - dl * _U / _L) / _L


def _cycle_means(means: Means, du: Mapping[sp.Symbol, sp.Symbol], dl: Mapping[sp.Symbol, sp.Symbol]) -> dict[str, Any]:
    def moments(name: sp.Symbol) -> dict[str, float]:
        return {"mean": means[name], "variance": means.covariance(name, name)}

    slopes = {key: {p.name: moments(name) for p, name in names.items()} for key, names in (("du", du), ("dl", dl))}
    return {"u": moments(_U), "l": moments(_L), **slopes}
