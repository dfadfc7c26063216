"""Why the average of the objective has no finite limit along a chain that escapes (Lemma 7 of the proofs)."""

import sympy as sp

from lrverify.prove.drift.ascent import ABOVE_ONE
from lrverify.prove.drift.escape import Escape
from lrverify.prove.drift.norms import Norms
from lrverify.prove.drift.result import unbounded
from lrverify.prove.drift.terms import divided
from lrverify.prove.expectation import expected
from lrverify.prove.moments import dominated
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import factored, symbols_in
from lrverify.symbolic.linear import affine, spread
from lrverify.symbolic.prose import Prose, say

_SLOPE = sp.Rational(1, 10**6)


def divergence(found: Escape) -> Prose | None:
    """The reason, or None: a bounded objective, for one, may well have an average."""
    part, height = found.part, found.ascent.height
    whole = part.theta & part.states
    # A transient path is in the end always far out; any other keeps coming back.
    region = whole.where(height >= found.ascent.radius) if found.transient else whole
    norms, f, per = Norms(part, region), part.recursion.running, part.recursion.per
    if norms.of(per, ABOVE_ONE) is None:
        return None
    if (because := vanishing_divisor(part, region, height, found.ascent.radius + 1)) is not None:
        return because
    moving = sp.Add(*(term for term in sp.Add.make_args(f) if norms.of(term, ABOVE_ONE) is None))
    if symbols_in(moving).isdisjoint(unbounded(part)):
        return None
    weight, rest = _weight(part, moving, region)
    steady = [z for z in part.recursion.noise if z in symbols_in(rest) and norms.of(z, ABOVE_ONE) is not None]
    allowance = sp.Add(*map(sp.Abs, steady))

    def exceeds(size: sp.Expr, least: sp.Expr) -> bool:
        return part.ledger.infimum(size + allowance - _SLOPE * least, part.with_noise(region), 0) is not None

    def outgrows(size: sp.Expr, least: sp.Expr) -> bool:
        if steady or part.ledger.infimum(size, part.with_noise(region), 0) is None:
            return exceeds(size, least)
        return dominated(part, least, size, part.with_noise(region)) or exceeds(size, least)

    for least in (height, sp.log(1 + height)):
        if any(outgrows(sign * rest, least) for sign in (1, -1)):
            return say(
                "The objective {f} grows without bound with {h}, so its average tends to infinity.", f=f, h=height
            )
        if found.transient and per.is_Rational and weight == 1 and least == height and exceeds(sp.Abs(rest), least):
            return say("Then the terms {f} grow at least linearly, so their average cannot converge.", f=f)
    if per.is_Rational and _random_walk(part, moving):
        return say("The objective {f} is linear in a random walk, whose average cannot converge.", f=f)
    return None


def vanishing_divisor(
    part: Setting, region: Region, height: sp.Expr | None = None, radius: sp.Expr = sp.S.Zero
) -> Prose | None:
    """That the sum of the divisor is o(n) while that of the objective is not, on paths that stay in the region.

    The divisor's mean must be 0 or, if the share of time below any level of the height tends to 0, fall to 0 with it.
    """
    f, per, states = part.recursion.running, part.recursion.per, part.recursion.states
    time = None if per.is_number else expected(part, per, region)
    if time is None:
        return None
    far = region if height is None else region.where(height >= radius)
    if height is None and not part.ledger.zero(time, region):
        return None
    if height is not None and not dominated(part, time * sp.log(1 + sp.Abs(height)), sp.S.One, far):
        return None
    cost = expected(part, f, region)
    if cost is None or any(Norms(part, region).of(g, ABOVE_ONE) is None for g in (f, per)):
        return None
    if not any((part.ledger.infimum(sign * divided(cost, states), far, 1) or 0) > 0 for sign in (1, -1)):
        return None
    return say(
        "The mean {time} of the divisor vanishes in the long run, and the mean {cost} of the objective does not, so "
        "their ratio has no finite limit.",
        **{"time": time, "cost": cost},
    )


def _weight(part: Setting, f: sp.Expr, region: Region) -> tuple[sp.Expr, sp.Expr]:
    """Factors (w, g) of f, where w >= 0 has a bounded moment and a mean away from 0, like a holding time."""
    product, noise = factored(f), set(part.recursion.noise)
    inner = [factor for factor in sp.Mul.make_args(product) if symbols_in(factor) & noise]
    weight = sp.Mul(*inner)
    if not inner or Norms(part, region).of(weight, ABOVE_ONE) is None:
        return sp.S.One, f
    mean = expected(part, weight, region)
    least = None if mean is None else part.ledger.infimum(mean, region, 1)
    usable = least is not None and least > 0 and part.ledger.nonnegative(weight, part.with_noise(region), 20)
    return (weight, product / weight) if usable else (sp.S.One, f)


def _random_walk(part: Setting, f: sp.Expr) -> bool:
    """Whether f is a multiple of the only state, to which independent steps of one law are added."""
    recursion, parameters = part.recursion, set(part.theta)
    (x, *others), noise = recursion.states, set(recursion.noise)
    line = affine(f, x)
    if others or line is None or line[0] != 0 or not symbols_in(line[1]) <= parameters:
        return False
    values = {name: span.low for name, span in part.theta.items() if span.point}
    alike = all(law.free_symbols <= parameters | noise for law in recursion.noise.values())
    step = spread(recursion.next[x].xreplace(values) - x)
    return alike and x not in symbols_in(step) and part.ledger.nonzero(line[1], part.theta)
