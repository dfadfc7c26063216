"""A chain that carries its score, its likelihood ratio, and the derivative of its state with the noise held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from lrverify.derivation.pathwise import Pathwise, total
from lrverify.derivation.score import start_log_ratio, start_score, step_log_ratio, step_score
from lrverify.derivation.transition import behind
from lrverify.derivation.transition_score import transition_estimator
from lrverify.estimation.chain import Chain, Registers, chain_of, summing
from lrverify.estimation.estimator import labelled
from lrverify.estimation.tangents import guarded_pathwise
from lrverify.model.recursion import Recursion
from lrverify.symbolic.functions import symbol

ByParameter = Mapping[sp.Symbol, sp.Expr]
_LOG_WEIGHT = symbol("#log weight")


@dataclass(frozen=True)
class Source:
    """What to simulate, and the log-density of a step. None stands for that of the noise."""

    recursion: Recursion
    log_density: sp.Expr | None = None

    def started(self, **changes: object) -> "Source":
        return replace(self, recursion=replace(self.recursion, **changes))  # type: ignore[arg-type]


@lru_cache(maxsize=32)
def source_of(recursion: Recursion, of_transitions: bool) -> Source:
    return Source(*transition_estimator(recursion)) if of_transitions else Source(recursion)


@dataclass(frozen=True)
class Total:
    """A sum along a path and its derivatives, in the final values of `registers` and of the score's registers."""

    registers: Registers
    value: sp.Expr
    gradient: ByParameter


@dataclass(frozen=True, eq=False)
class Scored:
    """`scores` and `log_ratio` are those of one step, and `explicit` has the derivatives at fixed noise.

    The likelihood ratio is that of the parameters' values against `simulate_at`, and is 1 without it.
    """

    chain: Chain
    explicit: Mapping[sp.Symbol, Pathwise]
    scores: ByParameter
    start_scores: ByParameter
    log_ratio: sp.Expr
    start_log_ratio: sp.Expr

    @property
    def sums(self) -> dict[sp.Symbol, sp.Symbol]:
        """The register that holds each parameter's score so far."""
        return labelled("score", self.scores)

    @property
    def _log_weight(self) -> sp.Expr:
        return sp.S.Zero if self.log_ratio == 0 and self.start_log_ratio == 0 else _LOG_WEIGHT

    def registers(self, late_scores: ByParameter | None = None) -> Registers:
        """`late_scores` belong to draws that follow the step's running term."""
        updates = {
            name: (self.start_scores[p], sp.Add(name, self.scores[p]) + (late_scores or {}).get(p, 0))
            for p, name in self.sums.items()
        }
        return {**updates, _LOG_WEIGHT: (self.start_log_ratio, _LOG_WEIGHT + self.log_ratio)}

    def slopes(self, part: str) -> dict[sp.Symbol, sp.Expr]:
        """The explicit derivatives of `running`, `per` or `terminal`."""
        return {parameter: getattr(derivative, part) for parameter, derivative in self.explicit.items()}

    def at_the_end(self, cost: sp.Expr, slopes: ByParameter) -> Total:
        """L'Ecuyer's (10): a function of the final registers times the whole score, plus its explicit derivative."""
        weight = sp.exp(self._log_weight)
        return Total({}, weight * cost, {p: weight * (slopes[p] + cost * score) for p, score in self.sums.items()})

    def plain(self, name: str, term: sp.Expr, slopes: ByParameter) -> Total:
        """The sum of the terms times the score of the whole path."""
        cost, explicit = symbol(f"#{name}"), labelled(name, (p for p in slopes if slopes[p] != 0))
        registers = summing({cost: term, **{register: slopes[p] for p, register in explicit.items()}})
        return replace(self.at_the_end(cost, {p: explicit.get(p, sp.S.Zero) for p in slopes}), registers=registers)

    def triangular(self, name: str, term: sp.Expr, slopes: ByParameter) -> Total:
        """Each term times the score so far. That includes its own step's, if the two share a draw."""
        recursion = self.chain.recursion
        moved = (z for z, law in recursion.noise.items() if not law.free_symbols.isdisjoint(self.scores))
        scored_draws = behind(recursion, (self.log_ratio, *self.scores.values(), *moved))
        own = int(not behind(recursion, (term, *slopes.values())).keys().isdisjoint(scored_draws))
        weight = sp.exp(self._log_weight + own * self.log_ratio)
        cost = symbol(f"#{name}" if weight == 1 else f"#weighted {name}")
        gradient = labelled(f"triangular {name}", slopes)
        terms = {
            gradient[p]: weight * (slopes[p] + term * (score + own * self.scores[p])) for p, score in self.sums.items()
        }
        return Total(summing({cost: weight * term, **terms}), cost, gradient)


def reweighted(recursion: Recursion) -> list[sp.Symbol]:
    """The parameters that are simulated at another value."""
    return [name for name, other in recursion.simulate_at.items() if other != recursion.value[name]]


@lru_cache(maxsize=32)
def scored(source: Source, parameters: tuple[sp.Symbol, ...]) -> Scored:
    recursion, log_density = source.recursion, source.log_density
    reference = labelled("simulate at", reweighted(recursion))
    explicit = {p: guarded_pathwise(recursion, p, hold_noise=True) for p in parameters}
    if log_density is None:
        scores = {p: step_score(recursion, p, guarded=True, tangents=explicit[p].tangents) for p in parameters}
        log_ratio = step_log_ratio(recursion, reference, guarded=True)
    else:
        scores = {p: total(log_density, p, explicit[p].tangents) for p in parameters}
        log_ratio = log_density - log_density.xreplace(reference) if reference else sp.S.Zero
    return Scored(
        chain_of(recursion, reference).with_tangents(explicit.values()),
        explicit,
        scores,
        {p: start_score(recursion, p, guarded=True) for p in parameters},
        log_ratio,
        start_log_ratio(recursion, reference, guarded=True),
    )
