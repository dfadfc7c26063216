"""Linear recursions with an eigenvalue outside the unit circle, or at 1 or -1 (Lemmas 11 and 12 of the proofs).

If the noise reaches every direction, the component along that eigenvalue is a sum of independent continuous
terms that do not die out, so it leaves every bounded set in probability. Outside the circle it outgrows the
number of steps.
"""

from dataclasses import dataclass

import sympy as sp

from lrverify.prove.drift.ascent import somewhere, where
from lrverify.prove.drift.envelope import linear_part
from lrverify.prove.drift.norms import standardised
from lrverify.prove.finding import Finding, fails
from lrverify.prove.moments import dominated
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.linear import affine, spread
from lrverify.symbolic.prose import Prose, joined, say

_MOST_SQUARINGS, _MOST_DIGITS = 12, 20_000


@dataclass(frozen=True)
class Explosion:
    """`power` is that of the matrix whose trace shows an eigenvalue outside the circle; 0 for a unit root."""

    part: Setting
    matrix: sp.Matrix
    power: int
    throughout: bool

    def failure(self, *consequence: Prose) -> Finding:
        outside = (
            "the trace of the power {power} of its matrix exceeds the dimension in size, so an eigenvalue lies outside "
            "the unit circle. The noise reaches every direction, so the chain is transient."
        )
        unit = "its matrix has the eigenvalue 1 or -1. The noise reaches every direction, so no law is stationary."
        because = say(
            "{where}, the recursion is linear, and " + (outside if self.power else unit),
            **{"where": where(self.part), "power": self.power},
        )
        witness = {"theta": self.part.theta, "matrix": self.matrix.tolist(), "power": self.power}
        because = joined([because, *consequence], " ")
        return fails(because, throughout=self.throughout, transient=self.power > 0, **witness)

    def divergence(self) -> Prose | None:
        """A few successive values of one coordinate determine the state, so an objective that large is often large."""
        part, recursion = self.part, self.part.recursion
        f, whole = recursion.running, part.theta & part.states
        if not recursion.per.is_Rational or symbols_in(f) & set(recursion.noise):
            return None
        unit_vectors = sp.eye(self.matrix.rows)
        seen = (x for i, x in enumerate(recursion.states) if _spans(self.matrix.T, unit_vectors[:, i]))
        if any(dominated(part, x, f, whole) for x in seen):
            if self.power:
                return say("The terms {f} then outgrow their number, so their average cannot converge.", f=f)
            if any(part.ledger.infimum(sign * f, whole, 0) is not None for sign in (1, -1)):
                return say("The objective {f} is then large for a fixed share of the time, and has no average.", f=f)
        slopes, rest = linear_part(f, recursion.states)
        linear = symbols_in(rest) <= set(part.theta) and all(slope.is_Rational for slope in slopes.values())
        if linear and _has_eigenvalue(self.matrix, 1) and _spans(self.matrix.T, sp.Matrix(list(slopes.values()))):
            return say("The objective {f} then follows a random walk, whose average cannot converge.", f=f)
        return None


@remembered
def explosion(setting: Setting) -> Explosion | None:
    found = somewhere(setting, _unstable) if setting.recursion.states else None
    return None if found is None else Explosion(found[0], *found[1], throughout=found[0] is setting)


def _unstable(part: Setting) -> tuple[sp.Matrix, int] | None:
    recursion, parameters = standardised(part).recursion, set(part.theta)
    values = {name: span.low for name, span in part.theta.items() if span.point}
    if not all(law.continuous and law.free_symbols <= parameters for law in recursion.noise.values()):
        return None
    rows = []
    for move in recursion.next.values():
        rest = spread(move.xreplace(values))
        row: list[sp.Expr] = []
        for name in (*recursion.states, *recursion.noise):
            if (line := affine(rest, name)) is None or not line[1].is_Rational:
                return None
            rest, row = line[0], [*row, line[1]]
        rows.append(row)
    size, both = len(rows), sp.Matrix(rows)
    A = power = both[:, :size]
    if not _spans(A, both[:, size:]):
        return None
    for squarings in range(_MOST_SQUARINGS):
        if abs(power.trace()) > size:
            return A, 2**squarings
        if all(abs(entry) * size < 1 for entry in power) or max(e.q.bit_length() for e in power) > 3 * _MOST_DIGITS:
            break
        power = power * power
    return (A, 0) if _has_eigenvalue(A, 1) or _has_eigenvalue(A, -1) else None


def _has_eigenvalue(A: sp.Matrix, value: int) -> bool:
    return bool((A - value * sp.eye(A.rows)).to_DM().rank() < A.rows)


def _spans(A: sp.Matrix, B: sp.Matrix) -> bool:
    """Kalman's rank condition: the columns of B and their images under A span the space."""
    return bool(B.cols) and sp.Matrix.hstack(*(A**k * B for k in range(A.rows))).to_DM().rank() == A.rows
