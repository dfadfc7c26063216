"""Stationary moments that are infinite, and returns that have no geometric tail (Lemmas 8 to 10 of the proofs).

Each rule speaks of every parameter of the setting that it is given.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.prove.drift.ascent import ABOVE_ONE, Ascent, ascent, climbs, faces
from lrverify.prove.drift.norms import Norms, standardised
from lrverify.prove.expectation import expected
from lrverify.prove.moments import dominated, infinite_step_moment
from lrverify.prove.obligations import has_value_at_steps
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.linear import affine
from lrverify.symbolic.prose import Prose, say


@dataclass(frozen=True)
class Growth:
    """G rises with the height, does not fall in the mean where the height is large, and is at most C*(1 + |g|)."""

    G: sp.Expr
    height: sp.Expr
    radius: sp.Rational
    because: Prose


def everywhere_infinite(setting: Setting, g: sp.Expr, p: sp.Rational) -> Prose | None:
    found = infinite_step_moment(setting, g, p)
    single = all(span.point for span in setting.theta.values())
    return found.because if found.fails and (found.throughout or single) else None


def infinite_in_one_step(setting: Setting, p: sp.Rational) -> Prose | None:
    """That from every state the objective of this step, or of the next, has no moment of order p."""
    recursion = setting.recursion
    f = recursion.running
    term = f if symbols_in(f) & set(recursion.noise) else recursion.after_step(f)
    because = everywhere_infinite(setting, term, p) if symbols_in(term) & set(recursion.noise) else None
    return None if because is None else say("{why} That is so from every state.", why=because)


@remembered
def growing(setting: Setting, g: sp.Expr) -> Growth | None:
    """That no stationary law integrates g(x). For a queue and g = exp(c*x) it is Glynn and L'Ecuyer's Proposition 6.

    If it did, the part of G above some level would be a stationary submartingale, hence constant.
    """
    chain, ledger = standardised(setting), setting.ledger

    def verify(guess: Mapping[str, Any]) -> Growth | None:
        height, radius, size = guess["height"], guess["radius"], guess["size"]
        if not (radius.is_Rational and radius >= 0) or symbols_in(size) or not ledger.witnessed(size > 0, Region()):
            return None
        if not symbols_in(height) <= set(chain.recursion.states) or not has_value_at_steps(chain, height):
            return None
        G = height**size if guess["steps"] is None else sp.exp(size * height)
        why = (
            _power_grows(chain, G, height, radius)
            if guess["steps"] is None
            else _grows(chain, ascent(chain, guess), size)
        )
        if why is None or not climbs(chain, height) or not dominated(chain, G, g, chain.theta & chain.states):
            return None
        because = say(
            "At each state {why}, so {G} does not fall in the mean there. The chain can rise from every state, so a "
            "stationary law cannot give that function a finite mean.",
            **{"why": why, "G": G},
        )
        return Growth(G, height, radius, because)

    return ledger.choose("drift.ascents.growths", verify, chain, g)


def _grows(chain: Setting, found: Ascent | None, rate: sp.Expr) -> Prose | None:
    if found is None:
        return None
    for region, step in found.parts:
        factor = sp.exp(rate * step)
        mean = expected(chain, factor, region)
        if mean is None or not chain.ledger.nonnegative(mean - 1, region):
            return None
    return say("{ascent}, and {factor} has the mean {mean}, at least 1", ascent=found, factor=factor, mean=mean)


def _power_grows(chain: Setting, G: sp.Expr, height: sp.Expr, radius: sp.Rational) -> Prose | None:
    regions = [(chain.theta & chain.states).where(face >= radius) for face in faces(height)]
    mean = expected(chain, chain.recursion.after_step(G), chain.theta & chain.states)
    if mean is None or not all(chain.ledger.nonnegative(mean - G, region) for region in regions):
        return None
    return say("where {far} the next value of {G} has the mean {mean}", G=G, mean=mean, far=height >= radius)


@remembered
def _jump(setting: Setting, z: sp.Symbol) -> Ascent | None:
    """A height that from every state gains at least c*z - u, where c > 0, z >= 0, and u has a bounded mean.

    No law mentions another draw, so z and u are independent.
    """
    ledger, noise, whole = setting.ledger, setting.recursion.noise, setting.theta & setting.states
    if any(law.free_symbols & set(noise) for law in noise.values()) or not ledger.nonnegative(z, setting.step, 10):
        return None

    def verify(guess: Mapping[str, Any]) -> Ascent | None:
        found = ascent(setting, guess) if guess["radius"] == 0 and len(guess["steps"]) == 1 else None
        line = None if found is None else affine(found.parts[0][1], z)
        if found is None or line is None or not symbols_in(line[1]) <= set(setting.theta):
            return None
        usable = ledger.nonnegative(found.height, whole, 20) and ledger.positive(line[1], whole)
        falls = [t for t in sp.Add.make_args(line[0]) if not ledger.nonnegative(t, setting.with_noise(whole), 10)]
        return found if usable and Norms(setting, whole).of(sp.Add(*falls), ABOVE_ONE) is not None else None

    return ledger.choose("drift.ascents.jumps", verify, setting, z)


def slow_descent(setting: Setting, g: sp.Expr, p: int) -> Prose | None:
    """That the sum of g(x) >= c*h**k over a cycle has no p-th moment: a jump z adds about z**(k + 1) to it."""
    for z in setting.recursion.noise:
        if everywhere_infinite(setting, sp.exp(sp.Abs(z) ** sp.Rational(99, 100)), sp.S.One) is None:
            continue
        if (found := _jump(setting, z)) is None:
            continue

        def verify(k: sp.Rational, z: sp.Symbol = z, found: Ascent = found) -> Prose | None:
            heavy = everywhere_infinite(setting, z, p * (k + 1)) if k.is_Rational and k > 0 else None
            if heavy is None or not dominated(setting, found.height**k, g, setting.theta & setting.states):
                return None
            return say(
                "At each state {ascent}. {heavy} The descent from a jump takes a time proportional to its size, so "
                "the sum of {power} over a cycle has no moment of order {p}.",
                **{"ascent": found, "heavy": heavy, "power": found.height**k, "p": p},
            )

        if (
            because := setting.ledger.choose("drift.ascents.degrees", verify, setting, g, found.height, (z, p))
        ) is not None:
            return because
    return None


def no_geometric_return(setting: Setting) -> tuple[sp.Symbol, Prose] | None:
    """A draw with no exponential moment that throws the chain up, from where it descends at a bounded mean speed."""
    for z in setting.recursion.noise:
        heavy = everywhere_infinite(setting, sp.exp(sp.Abs(z) ** sp.Rational(99, 100)), sp.S.One)
        if heavy is not None and (found := _jump(setting, z)) is not None:
            return z, say(
                "At each state {ascent}, and {z} has no exponential moment. The descent from a jump takes a time "
                "proportional to its size, so the return to a small set has no geometric tail.",
                **{"ascent": found, "z": z},
            )
    return None
