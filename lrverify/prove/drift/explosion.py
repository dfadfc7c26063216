"""Linear recursions with an eigenvalue outside the unit circle (Lemma 11 of the proofs).

If the noise reaches every direction, the component along that eigenvalue is a continuous variable times a
geometric factor, so the state outgrows the number of steps in probability.
"""

from dataclasses import dataclass

import sympy as sp

from lrverify.prove.drift.ascent import somewhere, where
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
    part: Setting
    matrix: sp.Matrix
    power: int
    throughout: bool

    def failure(self, *consequence: Prose) -> Finding:
        because = say(
            "{where}, the recursion is linear, and the trace of the power {power} of its matrix exceeds the dimension "
            "in size, so an eigenvalue lies outside the unit circle. The noise reaches every direction, so the chain "
            "is transient.",
            **{"where": where(self.part), "power": self.power},
        )
        witness = {"theta": self.part.theta, "matrix": self.matrix.tolist(), "power": self.power, "transient": True}
        return fails(joined([because, *consequence], " "), throughout=self.throughout, **witness)

    def divergence(self) -> Prose | None:
        """A few successive values of one coordinate determine the state, so an objective that large cannot be o(n)."""
        part, recursion = self.part, self.part.recursion
        if not recursion.per.is_Rational or symbols_in(recursion.running) & set(recursion.noise):
            return None
        for i, x in enumerate(recursion.states):
            observed = _spans(self.matrix.T, sp.eye(self.matrix.rows)[:, i])
            if observed and dominated(part, x, recursion.running, part.theta & part.states):
                return say(
                    "The terms {f} then outgrow their number, so their average cannot converge.", f=recursion.running
                )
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
    for squarings in range(_MOST_SQUARINGS) if _spans(A, both[:, size:]) else ():
        if abs(power.trace()) > size:
            return A, 2**squarings
        if all(abs(entry) * size < 1 for entry in power) or max(e.q.bit_length() for e in power) > 3 * _MOST_DIGITS:
            break
        power = power * power
    return None


def _spans(A: sp.Matrix, B: sp.Matrix) -> bool:
    """Kalman's rank condition: the columns of B and their images under A span the space."""
    return bool(B.cols) and sp.Matrix.hstack(*(A**k * B for k in range(A.rows))).to_DM().rank() == A.rows
