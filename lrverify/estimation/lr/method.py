"""The methods `lr` and `lr-transition`: which variants can run, and which suit the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import inf

import sympy as sp

from lrverify.derivation.pathwise import pathwise
from lrverify.errors import LrverifyError
from lrverify.estimation.estimator import Estimator, Method, Task
from lrverify.estimation.lr.cycles import Cycles, from_atom
from lrverify.estimation.lr.finite import over_a_path
from lrverify.estimation.lr.paths import PATH_VARIANTS, on_long_paths
from lrverify.estimation.lr.scores import Source, reweighted, scored, source_of
from lrverify.estimation.lr.splitting import by_splitting, landing
from lrverify.estimation.regeneration import Atom, Regeneration
from lrverify.model.recursion import Recursion

_SUM_VARIANTS = ("triangular", "plain")
_LONG_CYCLE = 500  # steps; the variance grows with the length, and past this a long path does as well


@dataclass(frozen=True)
class LikelihoodRatio(Method):
    of_transitions: bool

    def variants(self, recursion: Recursion) -> tuple[str | None, ...]:
        return _SUM_VARIANTS + PATH_VARIANTS if recursion.horizon == "steady" else _SUM_VARIANTS

    def preferred(self, task: Task) -> tuple[str | None, ...]:
        if task.recursion.horizon != "steady":
            return _SUM_VARIANTS if task.recursion.running != 0 and task.recursion.steps != 1 else ("triangular",)
        cycles = self._cycles(task)
        if isinstance(cycles, str) or cycles.length > _LONG_CYCLE or cycles.may_stray:
            return ("integral-centered",)
        return ("triangular",) if reweighted(task.recursion) else ("triangular", "integral-centered")

    def obstacle(self, task: Task, variant: str | None) -> str | None:
        if isinstance(source := self._source(task), str):
            return source
        if task.recursion.horizon != "steady" or variant in PATH_VARIANTS:
            return None
        return cycles if isinstance(cycles := self._cycles(task), str) else None

    def build(self, task: Task, variant: str | None) -> Sequence[Estimator]:
        assert variant is not None
        source = source_of(task.recursion, self.of_transitions)
        if task.recursion.horizon != "steady":
            return [over_a_path(scored(source, task.parameters), variant)]
        if variant in PATH_VARIANTS:
            return [on_long_paths(source, task, variant)]
        if isinstance(cycles := self._cycles(task), str):
            raise LrverifyError(cycles)
        return [cycles.estimator(variant)]

    def _source(self, task: Task) -> Source | str:
        try:
            return source_of(task.recursion, self.of_transitions)
        except LrverifyError as missing:
            return str(missing).partition("; use")[0]

    def _cycles(self, task: Task) -> Cycles | str:
        """The cycles, or why there are none to run."""
        if task.horizon is not None:
            return "it runs on regenerative cycles, which take no horizon"
        if task.regeneration is None:
            return "it runs on regenerative cycles, and no atom or minorisation was proved"
        if isinstance(source := self._source(task), str):
            return source
        return _cycles(task.recursion, source, task.parameters, task.regeneration)


@lru_cache(maxsize=32)
def _cycles(
    recursion: Recursion, source: Source, parameters: tuple[sp.Symbol, ...], regeneration: Regeneration
) -> Cycles | str:
    if isinstance(regeneration, Atom):
        cycles = from_atom(source, parameters, regeneration)
    elif _moves_the_state(source, parameters):
        return "splitting needs a state that stays put when the noise is held fixed, and a parameter moves it"
    elif (law := landing(recursion, source, regeneration)) is None:
        return f"splitting needs the density of the state after {regeneration.steps} steps, and it has no formula"
    else:
        cycles = by_splitting(source, parameters, regeneration, law)
    return "its regenerative cycles are so long that none ended in a pilot run" if cycles.length == inf else cycles


def _moves_the_state(source: Source, parameters: tuple[sp.Symbol, ...]) -> bool:
    recursion = source.started(start=dict.fromkeys(source.recursion.states, sp.S.Zero)).recursion
    return any(pathwise(recursion, parameter, hold_noise=True).tangents for parameter in parameters)


LR, LR_TRANSITION = LikelihoodRatio(of_transitions=False), LikelihoodRatio(of_transitions=True)
