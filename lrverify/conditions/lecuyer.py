"""L'Ecuyer (1995): assumptions A1(k), A1'(k) and A2(k), with Propositions 1 and 2 over a fixed horizon.

G is the law at `simulate_at`, or else at each parameter of the range in turn with a short interval around it.
"""

from collections.abc import Callable, Iterator
from functools import partial

import sympy as sp

from lrverify.conditions.glynn_lecuyer_finite import FINITE, on_a_stopped_horizon
from lrverify.conditions.inference import finding
from lrverify.conditions.table import Assumption, Conclusion, Theorem
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.score_moments import estimator_moment, infinite_estimator_moment
from lrverify.prove.setting import Setting
from lrverify.prove.suprema import dominated_estimator, dominated_pieces
from lrverify.symbolic.prose import Math, say

_LR = ("lr", "lr-transition")
REGULARITY = ("Noise.support", "Noise.differentiable", "Path.regular.noise")
_NOTATION = {"G": Math("G", "G"), "Q": Math("Q", "Q"), "psi": Math("psi", r"\psi"), "h": Math("h", "h")}
_DIFFERENTIABLE = "is continuous in the parameter and differentiable off a countable set"


def name_of(stem: str, k: int) -> str:
    return f"LE.{stem}" if k == 1 else f"LE.{stem}({k})"


def _with_regularity(bound: Callable[[Setting, int], Finding], k: int, setting: Setting) -> Finding:
    for name in REGULARITY:
        if not (part := finding(setting, name)).holds:
            return unknown(say("The condition needs {name}. {why}", name=name, why=part.because))
    if (found := bound(setting, k)).holds:
        because = say("Parts (a) and (b) follow from {ids}. {bound}", ids=", ".join(REGULARITY), bound=found.because)
        return holds(because, **{**found.witness, "rests_on": list(REGULARITY)})
    # By Propositions 1(d) and 2, either assumption would give the estimator this moment.
    if estimator_moment(setting, sp.Integer(k), True).holds:
        return found
    against = infinite_estimator_moment(setting, sp.Integer(k), False)
    return against if against.fails else found


def _first(k: int, setting: Setting) -> Finding:
    if setting.recursion.horizon == "stopped":
        return on_a_stopped_horizon("lecuyer_a1", setting, k)
    return _with_regularity(dominated_estimator, k, setting)


def _first_under_another_law(k: int, setting: Setting) -> Finding:
    found = finding(setting, name_of("A1", k))
    status = "is not decided" if found.status == "unknown" else found.status
    because = say(
        "By LE Proposition 1(a) it is equivalent to {id}, which {status}.", id=name_of("A1", k), status=status
    )
    return Finding(found.status, because, found.witness, found.throughout)


def _rows(k: int) -> Iterator[Assumption]:
    first = (
        f"The weighted cost {_DIFFERENTIABLE}, and the supremum of its derivative {{psi}} to the power {{k}} is "
        "integrable under the simulated law {G}. Over a fixed horizon this is asked of each term of the cost."
    )
    yield Assumption(name_of("A1", k), say(first, k=k, **_NOTATION), partial(_first, k), FINITE, _LR)
    other = "As {name}, with the supremum weighted by the density of {G} and integrable under some other law {Q}."
    statement = say(other, name=name_of("A1", k), **_NOTATION)
    yield Assumption(name_of("A1'", k), statement, partial(_first_under_another_law, k), FINITE, _LR)
    second = (
        f"The draws are independent, and each density and each term of the cost {{h}} {_DIFFERENTIABLE}. Under some "
        "law {Q}, the suprema of each term and of its derivative have moments of order {order}, and those of each "
        "density and of its derivative, to the power {k} and over the densities of {Q} and {G}, have second moments."
    )
    statement = say(second, k=k, order=2 * k, **_NOTATION)
    yield Assumption(name_of("A2", k), statement, partial(_with_regularity, dominated_pieces, k), ("fixed",), _LR)


def ASSUMPTIONS(moments: tuple[int, ...]) -> list[Assumption]:
    return [row for k in dict.fromkeys((1, 2, *moments)) for row in _rows(k)]


def _theorem(id: str, label: str, statement: str, conclusion: Conclusion, hypothesis: str) -> Theorem:
    return Theorem(f"LE.{id}", ("LE", label), say(statement), conclusion, ("lr",), ("fixed",), holding=(hypothesis,))


_UNBIASED = "the target is differentiable, and the estimator is unbiased."
_BOUNDED = "the estimator has a bounded second moment."

THEOREMS = [
    _theorem("Proposition2", "Proposition 2", f"A2(1) implies A1'(1), so {_UNBIASED}", "valid", "LE.A2"),
    _theorem("Proposition1", "Proposition 1(b)", f"Under A1(1) {_UNBIASED}", "valid", "LE.A1"),
    _theorem("Proposition1d", "Proposition 1(d)", f"Under A1(2) {_BOUNDED}", "finite", "LE.A1(2)"),
]
