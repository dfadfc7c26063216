"""Laws whose quantile, at almost every level, is continuous in their arguments."""

from itertools import combinations

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.density import Density
from lrverify.distributions.normal import Normal
from lrverify.prove.jumps.continuity import Moving, analytic, obstacle
from lrverify.prove.null_sets import negligible_in
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import symbol
from lrverify.symbolic.prose import Prose, say

_POINT = symbol("#point")


def written_out(law: Distribution) -> bool:
    """Whether the law has a density that is not one of the built-in ones, whose quantiles are analytic."""
    return law.continuous and (isinstance(law, Density) or not type(law).__module__.startswith("lrverify."))


def quantile_gap(setting: Setting, law: Distribution, region: Region, moving: Moving) -> Prose | None:
    """Why the quantile is not proved continuous where the arguments are; None if it is.

    A quantile jumps only across a gap in the support, and at a fixed level only if the mass below the gap moves.
    """
    parts = law.parts()
    for _, part in parts:
        if not part.continuous and part.free_symbols & moving:
            atoms = part.atoms()
            if atoms is None or any(symbols_in(mass) & moving for _, mass in atoms):
                return say("it is discrete, and its probabilities move")
        elif written_out(part) and (gap := _written_gap(setting, part, region, moving, len(parts) == 1)) is not None:
            return gap
    values = dict.fromkeys(value for _, part in parts for value, _ in part.atoms() or ())
    if any(symbols_in(value) & moving for value in values):
        counted = any(part.discrete and part.atoms() is None for _, part in parts)
        if counted or not all(setting.ledger.nonzero(a - b, region) for a, b in combinations(values, 2)):
            return say("two of its values may coincide")
    if any(symbols_in(weight) & moving for weight, _ in parts) and not _connected(setting, law, region):
        return say("its weights move, and its support may have a gap")
    return None


def _written_gap(setting: Setting, law: Distribution, region: Region, moving: Moving, alone: bool) -> Prose | None:
    """A distribution function that is continuous, and strictly increasing on the support, has a continuous inverse.

    Failing a formula for it, the law may be shifted or stretched as a whole.
    """
    inside, cdf = setting.with_noise(region, {_POINT: law}), law.cdf(_POINT)
    if cdf is None:
        flows = [law.flow(_POINT, name) for name in sorted(law.free_symbols & moving, key=str)]
        if alone and all(flow is not None and analytic(setting.ledger, flow, inside) for flow in flows):
            return None
        return say("its distribution function has no closed form")
    anywhere = {_POINT: Normal(mean=0, sd=1)}
    if law.support().gaps and not negligible_in(setting.ledger, law.density(_POINT), anywhere, inside):
        return say("its support may have a gap")
    if obstacle(setting, cdf, inside, moving | {_POINT}) is not None:
        return say("its distribution function is not proved continuous")
    return None


def _connected(setting: Setting, law: Distribution, region: Region) -> bool:
    """Whether the parts with a density overlap in a chain, and each other part lies within one of them."""
    ledger = setting.ledger
    spans = [part.support() for _, part in law.parts() if part.continuous]
    if not spans or not all(ledger.positive(weight, region) for weight, _ in law.parts()):
        return False

    def at_most(a: sp.Expr, b: sp.Expr) -> bool:
        if a.is_infinite or b.is_infinite:
            return a == -sp.oo or b == sp.oo
        return ledger.nonnegative(b - a, region)

    joined = spans[:1]
    for reached in joined:
        joined += [
            span
            for span in dict.fromkeys(spans)
            if span not in joined and at_most(span.low, reached.high) and at_most(reached.low, span.high)
        ]
    points = [part.support() for _, part in law.parts() if not part.continuous]
    covered = (any(at_most(s.low, point.low) and at_most(point.high, s.high) for s in spans) for point in points)
    return set(joined) == set(spans) and all(covered)
