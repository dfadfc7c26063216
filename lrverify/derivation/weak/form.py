"""The weak derivative of a whole model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from lrverify.derivation.pathwise import Pathwise, pathwise
from lrverify.derivation.weak import rewriting
from lrverify.derivation.weak.laws import law_terms
from lrverify.derivation.weak.stage import Stage
from lrverify.derivation.weak.thresholds import threshold_terms
from lrverify.model.recursion import Recursion


@dataclass(frozen=True, eq=False)
class WeakForm:
    """The derivative in `parameters`: the terms of the stages, plus `pathwise` for the explicit part (Corollary 1).

    `recursion` has the target of the model where the `side_conditions` hold. Its `flags` are further states,
    each with its meaning in the model's own.
    """

    recursion: Recursion
    parameters: tuple[sp.Symbol, ...]
    side_conditions: tuple[sp.Basic, ...]
    flags: Mapping[sp.Symbol, sp.Expr]
    pathwise: tuple[Pathwise, ...]
    start: Stage
    step: Stage
    end: Stage

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.start, self.step, self.end

    @property
    def has_tangents(self) -> bool:
        """Whether a parameter moves the state itself, while the noise is held fixed."""
        return any(slopes.tangents for slopes in self.pathwise)


def _with_terms(stage: Stage) -> Stage:
    of_laws = [term for z, law in stage.laws.items() for term in law_terms(law, z, stage.rates)]
    of_thresholds, provided = threshold_terms(stage)
    return replace(stage, terms=(*of_laws, *of_thresholds), provided=tuple(provided))


@lru_cache(maxsize=64)
def weak_form(recursion: Recursion, parameters: tuple[sp.Symbol, ...] | None = None) -> WeakForm:
    """Raises NoWeakDerivative if a law has no weak derivative by these rules."""
    parameters = recursion.parameters if parameters is None else parameters
    recursion = rewriting.with_fixed_atoms(rewriting.with_fixed_start(recursion))
    recursion, shifted = rewriting.with_motion_in_the_noise(recursion)
    recursion, stretched = rewriting.with_fixed_lattices(recursion)
    recursion, flags = rewriting.with_flags(recursion)
    slopes = tuple(pathwise(recursion, parameter, True) for parameter in parameters)
    tangents = {part.parameter: part.tangents for part in slopes}
    costs = (recursion.running, recursion.per) if recursion.horizon == "steady" else (recursion.running,)
    stops = sp.false if recursion.until is None else recursion.after_step(recursion.until)
    stages = (
        Stage("start", recursion.start_noise, {parameter: {} for parameter in parameters}, recursion.start),
        Stage("step", recursion.noise, tangents, recursion.next, costs, stops, tuple(flags)),
        Stage("end", {}, tangents, costs=(recursion.terminal,)),
    )
    return WeakForm(recursion, parameters, (*shifted, *stretched), flags, slopes, *map(_with_terms, stages))
