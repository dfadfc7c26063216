"""Polynomial drift for a chain that far out moves like a random walk with a negative mean: the case of heavy tails.

Let h be the distance of the one unbounded coordinate from its finite end. Beyond a radius a step adds at most
U to h, where EU <= -d < 0 and ||U||_K <= m. For K >= 2 and y = c + h, Taylor's formula and Hoelder's
inequality give E(y + U)_+**K <= y**K - K*d*y**(K - 1) + K*(K - 1)/2 * m**2 * (y + m)**(K - 2). Once c is at
least K*m and 3*(K - 1)*m**2/d, the last term is at most half of the one before it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.prove.drift.majorants import majorant_of
from lrverify.prove.drift.norms import Norms, standardised
from lrverify.prove.drift.result import Drift, anchor, ball, outside, space, unbounded, upper_bound, ways
from lrverify.prove.expectation import expected
from lrverify.prove.obligations import has_value_at_steps
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import say
from lrverify.symbolic.rounding import round_down, round_up


@dataclass(frozen=True)
class _Walk:
    height: sp.Expr
    rise: sp.Expr
    descent: sp.Rational
    radius: sp.Rational


def height_of(setting: Setting) -> sp.Expr | None:
    """The distance from the finite end, if one coordinate is unbounded and in one direction only."""
    sides = [(x, way) for x in unbounded(setting) for way in ways(space(setting)[x])]
    return sides[0][1] * (sides[0][0] - anchor(space(setting)[sides[0][0]])) if len(sides) == 1 else None


@remembered
def _walk(setting: Setting) -> _Walk | None:
    """U is a formula with a known mean, plus a multiple of the excess (|z| - level)_+ of some draws.

    The mean of such an excess is at most E|z|**p / level**(p - 1), for any p > 1.
    """
    h, ledger, recursion = height_of(setting), setting.ledger, setting.recursion
    if h is None:
        return None
    (x,) = unbounded(setting)

    def verify(guess: Mapping[str, Any]) -> _Walk | None:
        radius, level, weight, p = numbers = [guess[key] for key in ("radius", "level", "weight", "order")]
        if not all(n.is_Rational and n >= 0 for n in numbers) or level < 1 or not 1 < p <= 2:
            return None
        if not set(guess["clipped"]) <= set(recursion.noise) or not has_value_at_steps(setting, guess["step"]):
            return None
        (tail,) = outside(setting, radius)
        rise = guess["step"] + weight * sp.Add(*(sp.Max(sp.Abs(z) - level, 0) for z in guess["clipped"]))
        after = recursion.next[x] if guess["majorant"] is None else majorant_of(setting, x, guess["majorant"])
        if after is None or (guess["majorant"] is not None and h.coeff(x) < 0):
            return None
        if not ledger.nonnegative(h + rise - h.xreplace({x: after}), setting.with_noise(tail)):
            return None
        mean = expected(setting, guess["step"], tail)
        sizes = [Norms(setting, tail).of(z, p) for z in guess["clipped"]]
        if mean is None or None in sizes:
            return None
        highest = ledger.supremum(mean + weight * sp.Add(*(size**p for size in sizes)) / level ** (p - 1), tail)
        return None if highest is None or highest >= 0 else _Walk(h, rise, round_down(-highest, 2), radius)

    return ledger.choose("drift.walks.descents", verify, setting, h)


@remembered
def polynomial_drift(setting: Setting, order: sp.Rational) -> Drift | None:
    """The drift of V = (c + h)**order, for an order of 1, or of 2 or more."""
    chain = standardised(setting)
    walk = _walk(chain) if order == 1 or order >= 2 else None
    if walk is None:
        return None
    (tail,), C = outside(setting, walk.radius), ball(setting, walk.radius)
    inside = setting.near & setting.states & C
    m = Norms(chain, tail).of(walk.rise, order)
    reach = Norms(chain, inside).of(chain.recursion.after_step(walk.height), order)
    if m is None or reach is None or any(span.empty for span in C.values()):
        return None
    c = round_up(max(1, order * m, 3 * (order - 1) * m**2 / walk.descent) if order > 1 else 1, 1)
    eps = round_down(min(sp.S.One, walk.descent * (order / 2 if order > 1 else 1)), 2)
    b = upper_bound(setting, (c + reach) ** order, Region())
    if b is None:
        return None
    argument = say(
        "Off C a step adds at most {U} to {h}; that has a mean of at most {d}, and its norm of order {K} is at most "
        "{m}.",
        **{"U": walk.rise, "h": walk.height, "d": -walk.descent, "K": order, "m": round_up(m, 3)},
    )
    V, floor = (c + walk.height) ** order, (1 + walk.height) ** (order - 1)
    return Drift(setting, V, floor, eps, round_up(b, 3), C, argument, order, {"rise": walk.rise})
