"""Geometric drift for a power of a norm N that one step contracts, up to noise with a p-th moment.

If the L^p size of N(X') is at most rho*N(x) + B with rho < 1, then V = 1 + N**p has a geometric drift
towards a ball of N. The norm is a weighted sum of the coordinates, or a quadratic form that the linear
part of the step contracts. For p < 1 the same holds for a weighted sum of |x|**p in place of N**p.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from lrverify.prove.drift.envelope import envelope, linear_part
from lrverify.prove.drift.norms import Norms, standardised
from lrverify.prove.drift.result import Drift, space, unbounded
from lrverify.prove.region import Region, Span
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import Root
from lrverify.symbolic.prose import Math, say
from lrverify.symbolic.rounding import round_down, round_up

_RADII = (0, 4, 100, 10**4, 10**8)
_SHARES = tuple(map(sp.Rational, ("1/2", "9/10", "1/10", "999/1000")))
_CONTRACTS = Math("||N(X')||_p <= rho N(x) + B", r"\|N(X')\|_p \le \rho N(x) + B")
_CONTRACTS_IN_MEAN = Math("E N(X') <= rho N(x) + B", r"\mathrm{E}\,N(X') \le \rho N(x) + B")
Numbers = tuple[sp.Rational, ...]


@dataclass(frozen=True)
class _Gauge:
    """A contracted N, with |x_j|**min(p, 1) <= reach_j * N."""

    N: sp.Expr
    rho: sp.Rational
    B: sp.Rational
    reach: Numbers


@remembered
def contraction_drift(setting: Setting, p: sp.Rational) -> Drift | None:
    """A geometric drift whose V grows as the p-th power of the state."""
    chain = standardised(setting)
    moves = [chain.recursion.next[x] for x in unbounded(chain)]
    if not moves:
        return None
    for share in _SHARES if any(move.has(Root) for move in moves) else _SHARES[:1]:
        gauge = _weighted(chain, moves, p, share) or _quadratic(chain, moves, p, share)
        if gauge is not None:
            return _drift(setting, gauge, p)
    return None


def _sizes(
    setting: Setting, expressions: Sequence[sp.Expr], p: sp.Rational, share: sp.Rational, radius: int
) -> tuple[tuple[Numbers, ...], Numbers] | None:
    """(m, b) such that the size of expression i is at most b_i + sum of m_ij * |x_j|**min(p, 1).

    A slope counts beyond `radius` only; within it, its term is part of b. None if some m_ii is 1 or more,
    since no norm is then contracted.
    """
    states, whole = unbounded(setting), setting.near & setting.states
    rows, offsets = [], []
    for i, expression in enumerate(expressions):
        found = envelope(setting, expression, share)
        row, near_by = [], [(whole, found.offset)]
        for x in states:
            slope = found.slopes.get(x, sp.S.Zero)
            regions = [whole]
            if radius and _varies(setting, slope, x):
                tails = (Span(radius, sp.oo), Span(-sp.oo, -radius))
                regions = [whole & {x: tail} for tail in tails if not (space(setting)[x] & tail).empty]
                near_by.append((whole & {x: Span(-radius, radius)}, radius * slope))
            row.append([Norms(setting, region).of(slope, p, sharp=True) for region in regions])
        if any(None in sizes for sizes in row) or sp.Max(*row[i]) >= 1:
            return None
        parts = [Norms(setting, region).of(part, p) for region, part in near_by]
        if None in parts:
            return None
        rows.append(tuple(round_up(sp.Max(*sizes), 6) for sizes in row))
        offsets.append(sp.Add(*parts))
    return tuple(rows), tuple(offsets)


def _varies(setting: Setting, slope: sp.Expr, x: sp.Symbol) -> bool:
    laws = setting.recursion.noise
    return x in symbols_in(slope) or any(x in laws[z].free_symbols for z in symbols_in(slope) & set(laws))


def _radii(setting: Setting, expressions: Sequence[sp.Expr], share: sp.Rational) -> tuple[int, ...]:
    slopes = (item for e in expressions for item in envelope(setting, e, share).slopes.items())
    return _RADII if any(_varies(setting, slope, x) for x, slope in slopes) else _RADII[:1]


def _weighted(setting: Setting, moves: Sequence[sp.Expr], p: sp.Rational, share: sp.Rational) -> _Gauge | None:
    states = unbounded(setting)

    def beyond(radius: int) -> _Gauge | None:
        if (sizes := _sizes(setting, moves, p, share, radius)) is None:
            return None
        slopes, offsets = sizes

        def verify(weights: Numbers) -> _Gauge | None:
            if len(weights) != len(states) or not all(w.is_Rational and w > 0 for w in weights):
                return None
            row = sp.Matrix([weights])
            rho = round_up(max(total / w for total, w in zip(row * sp.Matrix(slopes), weights)), 5)
            N = sp.Add(*(w * sp.Abs(x) ** min(p, 1) for w, x in zip(weights, states)))
            return _Gauge(N, rho, row.dot(sp.Matrix([offsets])), tuple(1 / w for w in weights)) if rho < 1 else None

        return setting.ledger.choose("drift.norms.weights", verify, slopes)

    *nearer, furthest = _radii(setting, moves, share)
    last = beyond(furthest)
    return last and next((gauge for radius in nearer if (gauge := beyond(radius)) is not None), last)


def _quadratic(setting: Setting, moves: Sequence[sp.Expr], p: sp.Rational, share: sp.Rational) -> _Gauge | None:
    """N(Ax + g) <= N(Ax) + sum of sqrt(Q_ii)*|g_i|, and N(Ax) <= rho*N(x) if rho**2*Q - A'QA is positive definite."""
    states, ledger = unbounded(setting), setting.ledger
    if len(states) < 2 or p < 1:
        return None
    varying = (*states, *setting.recursion.noise)
    rows = [
        [c.as_independent(*varying, as_Add=True)[0] for c in linear_part(move, states)[0].values()] for move in moves
    ]
    A, vector = sp.ImmutableMatrix(rows), sp.Matrix(states)
    rests = [move - linear for move, linear in zip(moves, A * vector)]
    region = setting.near & setting.states

    def root(number: sp.Rational) -> sp.Rational:
        return sp.Rational(sp.integer_nthroot(sp.ceiling(number * 10**8), 2)[0] + 1, 10**4)

    def verify(guess: tuple[tuple[Numbers, ...], sp.Rational]) -> _Gauge | None:
        Q, rate = sp.Matrix(guess[0]), guess[1]
        if Q.shape != A.shape or Q != Q.T or not all(entry.is_Rational for entry in (*Q, rate)) or not 0 < rate < 1:
            return None
        if not all(ledger.positive(minor, region) for M in (Q, rate**2 * Q - A.T * Q * A) for minor in _minors(M)):
            return None
        lengths, reach = sp.Matrix([[root(q) for q in Q.diagonal()]]), tuple(root(q) for q in Q.inv().diagonal())
        N = sp.sqrt(sp.Add(*(Q[i, j] * x * y for i, x in enumerate(states) for j, y in enumerate(states))))
        for radius in _radii(setting, rests, share):
            if (sizes := _sizes(setting, rests, p, share, radius)) is not None:
                rho = round_up(rate + (lengths * sp.Matrix(sizes[0])).dot(sp.Matrix([reach])), 5)
                if rho < 1:
                    return _Gauge(N, rho, lengths.dot(sp.Matrix([sizes[1]])), reach)
        return None

    used = Region({name: span for name, span in region.items() if name in A.free_symbols})
    return ledger.choose("drift.norms.quadratic_forms", verify, tuple(map(tuple, rows)), used)


def _minors(matrix: sp.Matrix) -> list[sp.Expr]:
    """The leading principal minors, which are all positive just if the symmetric matrix is positive definite."""
    atoms = {a for entry in matrix for term in sp.Add.make_args(entry) for a in term.atoms(sp.Function, sp.Pow)}
    opaque = [a for a in sp.ordered(atoms) if not (a.is_Pow and a.exp.is_Integer and a.exp > 0)]
    names = {part: sp.Symbol(f"#entry{i}") for i, part in enumerate(opaque)}
    hidden = matrix.xreplace(names).expand()
    minors = (hidden[:k, :k].to_DM().det() for k in range(1, matrix.rows + 1))
    domains = (hidden[:k, :k].to_DM().domain for k in range(1, matrix.rows + 1))
    return [d.to_sympy(m).xreplace({name: part for part, name in names.items()}) for m, d in zip(minors, domains)]


def _drift(setting: Setting, gauge: _Gauge, p: sp.Rational) -> Drift | None:
    """Where N >= level >= 1, N(X') has size s*N at most, and 1 + (s*N)**e <= r*(1 + N**e) if 2*r >= 1 + s**e."""
    states, power, ledger = unbounded(setting), max(p, sp.S.One), setting.ledger
    slower = 1 - round_down((1 - gauge.rho) / 2, 2)
    level = round_up(max(gauge.B / (slower - gauge.rho), sp.S.One), 2)
    amounts = [slower**power, (slower * level) ** power, *((k * level) ** (1 / min(p, sp.S.One)) for k in gauge.reach)]
    spans = [span for amount in amounts if (span := ledger.enclose(amount, Region())) is not None]
    if len(spans) < len(amounts) or spans[0].high >= 1:
        return None
    shrink, top, *radii = (span.high for span in spans)
    C = space(setting) & {x: Span(-round_up(radius, 2), round_up(radius, 2)) for x, radius in zip(states, radii)}
    argument = say(
        "This is because {contracts} for N = {N}, with p = {p}, rho = {rho} and B = {B}.",
        **{"contracts": _CONTRACTS if p > 1 else _CONTRACTS_IN_MEAN, "N": gauge.N, "p": p},
        **{"rho": gauge.rho, "B": round_up(gauge.B, 3)},
    )
    floor, details = sp.Add(*(sp.Abs(x) ** p for x in states)), {"N": gauge.N, "rho": gauge.rho, "p": p}
    eps, b = round_down((1 - shrink) / 2, 2), round_up(1 + top, 3)
    return Drift(setting, 1 + gauge.N**power, floor, eps, b, C, argument, details=details)
