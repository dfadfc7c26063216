"""Terms that the transition score leaves out (docs/proofs/transition.md, Theorems T3 and T4)."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product

import sympy as sp

from lrverify.derivation.absorption import absorbed
from lrverify.derivation.score import draw_score
from lrverify.derivation.transition import behind, primed, transition
from lrverify.distributions.base import Distribution
from lrverify.model.recursion import Recursion
from lrverify.prove.finding import Finding, fails, unknown
from lrverify.prove.monotone import trend
from lrverify.prove.reach import Path, reachable
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.prove.transition_law import assumed, rewriting, rewritten, unproved
from lrverify.symbolic.algebra import is_zero, symbols_in
from lrverify.symbolic.functions import Indicator, derivative, symbol
from lrverify.symbolic.linear import affine_parts, cancelled
from lrverify.symbolic.prose import Prose, say

_HIGHEST_POWER = 6


def _terms(recursion: Recursion) -> Iterator[sp.Expr]:
    """What a step adds to the objective, and whether it stops, in its state and draws."""
    yield from (recursion.running, recursion.per)
    if recursion.until is not None:
        yield Indicator(recursion.after_step(recursion.until))


def _unmentioned(recursion: Recursion, z: sp.Symbol) -> bool:
    return not any(z in law.free_symbols for law in recursion.noise.values())


def _inner_point(law: Distribution) -> sp.Expr | None:
    """A value with mass on both sides, or an atom, whatever the arguments."""
    support = law.support()
    if support.gaps or symbols_in(support.low) or symbols_in(support.high):
        return None
    if support.low.is_infinite:
        return sp.S.Zero if support.high.is_infinite else support.high - 1
    if support.integer:
        return support.low
    return support.low + 1 if support.high.is_infinite else (support.low + support.high) / 2


def _mean_given_the_rest(
    term: sp.Expr, z: sp.Symbol, law: Distribution, theta: sp.Symbol
) -> tuple[sp.Expr, sp.Basic] | None:
    """E[term*score] over z, with the condition for it to exist, if z has a finite law or the term is a polynomial."""
    if (atoms := law.atoms()) is not None:
        return sp.Add(*(derivative(mass, theta) * term.xreplace({z: value}) for value, mass in atoms)), sp.true
    if not term.is_polynomial(z):
        return None
    finite: list[sp.Basic] = []
    total, coefficient = sp.S.Zero, term
    for order in range(1, _HIGHEST_POWER + 1):
        coefficient = derivative(coefficient, z) / order
        if coefficient == 0:
            return total, sp.And(*finite)
        if (moment := law.moment(sp.Integer(order))) is None:
            return None
        total += coefficient.xreplace({z: sp.S.Zero}) * derivative(moment.value, theta)
        finite.append(moment.finite)
    return None


def _one_sign(setting: Setting, quantity: sp.Expr, region: Region) -> bool:
    return any(setting.ledger.positive(sign * quantity, region, 30) for sign in (1, -1))


def _steps(setting: Setting, term: sp.Expr, z: sp.Symbol) -> Iterator[tuple[Path, bool]]:
    """Steps that occur, each with whether the term is known to vary with z there."""
    inner, varies = _inner_point(setting.recursion.noise[z]), []
    with suppress(TypeError):  # the term may have no value at that one point
        if inner is not None and not (there := term.xreplace({z: inner})).has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            varies = [sp.Ne(term, there)]
    for condition in (*varies, sp.true):
        if (path := reachable(setting, condition)) is not None:
            yield path, condition != sp.true


def _associated(
    setting: Setting, term: sp.Expr, z: sp.Symbol, theta: sp.Symbol, region: Region, strictly: bool
) -> bool:
    """Whether the term and the score of z both move one way with z, the score strictly."""
    law, ledger = setting.recursion.noise[z], setting.ledger
    score = draw_score(law, z, theta)
    if (atoms := law.atoms()) is not None:
        points = [(term.xreplace({z: value}), derivative(mass, theta) / mass) for value, mass in atoms]
        products = [(f - g) * (s - t) for (f, s), (g, t) in combinations(points, 2)]
        sure = bool(products) and all(ledger.positive(mass, region, 30) for _, mass in atoms)
        return sure and any(all(ledger.positive(sign * p, region, 30) for p in products) for sign in (1, -1))
    support = law.support()
    if support.gaps or theta in symbols_in(support.low) | symbols_in(support.high):
        return False
    if not law.continuous and not (support.integer and _spread_out(setting, law, region)):
        return False
    cost, weight = (trend(part, z, ledger, region) for part in (term, score))
    return cost is not None and weight is not None and weight.strict and (cost.strict or not strictly)


def _spread_out(setting: Setting, law: Distribution, region: Region) -> bool:
    """Whether a law on the integers is not degenerate."""
    first, second = (law.moment(sp.Integer(order)) for order in (1, 2))
    if first is None or second is None:
        return False
    return setting.ledger.positive(second.value - first.value**2, region, 30)


def _masked_by(recursion: Recursion, z: sp.Symbol, term: sp.Expr, theta: sp.Symbol) -> sp.Symbol | None:
    """A draw y with a density such that the next state sees z and y only through one weighted sum."""
    moving = behind(recursion, recursion.next.values())
    others = [y for y in moving if y != z]
    if not symbols_in(term).isdisjoint(others) or any(theta in moving[y].free_symbols for y in others):
        return None
    lines = [line for value in recursion.next.values() for line in affine_parts(value, z)]
    for y in others if lines else ():
        law, ratio, shift = moving[y], lines[0][1] / (derivative(lines[0][0], y) or sp.nan), symbol("shift#")
        if not (law.continuous and ratio.is_Rational and _unmentioned(recursion, y)):
            continue
        support = law.support()
        if not moving[z].continuous and (support.gaps or not (support.low.is_infinite or support.high.is_infinite)):
            continue
        moved = {z: z + shift, y: y - ratio * shift}
        if not any(cancelled(value.xreplace(moved)).has(shift) for value in recursion.next.values()):
            return y
    return None


def _covariance(setting: Setting, term: sp.Expr, z: sp.Symbol, theta: sp.Symbol) -> tuple[Path, Prose, bool] | None:
    """A step at which the term and the score of z are correlated given the states, why, and if so for all theta."""
    recursion, ledger = setting.recursion, setting.ledger
    law = recursion.noise[z]
    independent = _unmentioned(recursion, z) and law.free_symbols.isdisjoint(recursion.noise)
    if not independent or any(symbols_in(value) for value, _ in law.atoms() or ()):
        return None
    moves = z in behind(recursion, recursion.next.values())
    mask = _masked_by(recursion, z, term, theta) if moves else None
    if moves and mask is None:
        return None
    mean = None if moves else _mean_given_the_rest(term, z, law, theta)
    hidden = (
        say("The next state shows {z} only in a sum with {y}", z=z, y=mask) if moves else say("No state shows {z}", z=z)
    )

    def reason(region: Region, varies: bool) -> Prose | None:
        if mean is not None and ledger.proves(mean[1], region, 30) and _one_sign(setting, mean[0], region):
            return say("{hidden}, and the term left out has mean {mean}.", hidden=hidden, mean=mean[0])
        if _associated(setting, term, z, theta, region, strictly=moves or not varies):
            return say(
                "{hidden}. The term and the score are both monotone in it, so they are correlated.", hidden=hidden
            )
        return None

    for path, varies in _steps(setting, term, z):
        if (why := reason(setting.with_noise(path.theta & path.state), varies)) is not None:
            everywhere = setting.with_noise(setting.theta & setting.states)
            return path, why, path.theta == setting.theta or path.throughout and reason(everywhere, varies) is not None
    return None


def hidden_draw(setting: Setting) -> Finding:
    """Fails if the objective or the stopping rule is correlated, given the states, with the score of a draw."""
    model = rewritten(setting)
    if isinstance(model, Finding):
        return model
    recursion = model.recursion
    for term, (z, law), theta in product(_terms(recursion), recursion.noise.items(), recursion.parameters):
        if z in symbols_in(term) and theta in law.free_symbols and (found := _covariance(model, term, z, theta)):
            path, why, throughout = found
            values = {"term": term, "z": z, "theta": theta, "path": path}
            reason = (
                "{first}The transition score misses how {theta} moves {term} through {z}. {why} This is so at {path}."
            )
            return fails(say(reason, first=rewriting(setting), why=why, **values), throughout=throughout, **values)
    return unknown(say("No term of the objective was shown to depend on a draw that the states hide."))


def _felt(setting: Setting, x: sp.Symbol, condition: sp.Basic) -> Path | None:
    """A step that satisfies the condition, and at whose next state the objective has a slope in x."""
    recursion = setting.recursion

    def sloped(part: sp.Expr) -> sp.Basic:
        slope = derivative(part, x)
        free = symbols_in(slope).isdisjoint(recursion.noise)
        return sp.And(condition, sp.Ne(recursion.after_step(slope), 0)) if free else sp.false

    if (path := reachable(setting, sloped(recursion.terminal), final=True)) is not None:
        return path
    going_on = sp.true if recursion.until is None else sp.Not(recursion.after_step(recursion.until))
    path = reachable(setting, sp.And(sloped(recursion.running), going_on))
    return path if path is not None and path.steps != recursion.steps else None


def moving_atom(setting: Setting) -> Finding:
    """Fails if a parameter moves an atom of the next state, and the objective with it."""
    recursion = setting.recursion
    nothing = unknown(say("No atom of the next state was shown to move with a parameter."))
    law = transition(recursion) if absorbed(recursion) is None else None
    if law is None or unproved(setting, [*law.side_conditions, *assumed(setting)]) is not None:
        return nothing
    for case, x, theta in product(law.cases, recursion.states, recursion.parameters):
        place = case.values[primed(x)]
        speed = derivative(place, theta)
        # The case must hold for an interval of parameters, and not just at a kink.
        edges = [sp.Ne(*test.args) for test in case.when if test.has(theta)]
        if is_zero(speed) or not symbols_in(place).isdisjoint(case.diffuse):
            continue
        if (path := _felt(setting, x, sp.And(*case.when, *edges, sp.Ne(speed, 0)))) is not None:
            reason = (
                "The next value of {x} has an atom at {place}, which moves with {theta} and changes the objective. "
                "No score sees that move. This is so at {path}."
            )
            values = {"x": x, "place": place, "theta": theta, "path": path}
            return fails(say(reason, **values), throughout=path.throughout, **values)
    return nothing
