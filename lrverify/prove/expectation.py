"""The mean of a function of one step's noise, given the state: a closed form, or an upper bound.

Atoms and mixtures are summed. The rest is split at its switches into sums of c * z**n * exp(t*z), which are
integrated from the last draw to the first. A condition on one draw alone is kept if its law allows; any
other is dropped, which gives an upper bound, since Indicator(c) * v <= v for v >= 0.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache

import sympy as sp

from lrverify.derivation.score import at
from lrverify.distributions.base import Distribution
from lrverify.distributions.mixture import whole_line_cdf
from lrverify.prove.expectation_laws import Formula, integral, tilted_moment
from lrverify.prove.expectation_pieces import pieces
from lrverify.prove.region import Region
from lrverify.prove.setting import Setting
from lrverify.symbolic.algebra import conjuncts, gap, is_zero, symbols_in
from lrverify.symbolic.functions import Indicator, symbol
from lrverify.symbolic.linear import affine, spread

Laws = tuple[tuple[sp.Symbol, Distribution], ...]
Terms = dict[tuple[sp.Expr, sp.Expr], sp.Expr]  # (n, t): c, for the sum of c * z**n * exp(t*z)
Limits = tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]  # what a draw lies above, and below
_CONSTANT = (sp.S.Zero, sp.S.Zero)
_LARGEST_POWER = 16


class _NoFormula(Exception):
    pass


def expected(setting: Setting, f: sp.Expr, region: Region | None = None) -> sp.Expr | None:
    """E[f | state], proved finite on the region of parameters and states (by default all of them)."""
    return _proved(setting, formula(f, setting.recursion.noise, exact=True), region)


def expected_at_most(setting: Setting, f: sp.Expr, region: Region | None = None) -> sp.Expr | None:
    """An upper bound on E[f | state] that holds on the region."""
    return _proved(setting, formula(f, setting.recursion.noise), region)


def _proved(setting: Setting, found: Formula | None, region: Region | None) -> sp.Expr | None:
    if found is None:
        return None
    where = setting.step if region is None else setting.with_noise(region)
    return found.value if all(setting.ledger.proves(condition, where, 60) for condition in found.provided) else None


def formula(f: sp.Expr, laws: Mapping[sp.Symbol, Distribution], exact: bool = False) -> Formula | None:
    """The mean of f over the draws, or unless `exact` an upper bound, with what remains to be proved for it."""
    found = _remembered(sp.sympify(f, strict=True), tuple(laws.items()))
    return None if found is None or (exact and not found.exact) else found


@lru_cache(maxsize=512)
def _remembered(f: sp.Expr, laws: Laws) -> Formula | None:
    try:
        found = _mean(f, laws)
    except _NoFormula:
        return None
    return None if sp.false in found.provided or found.value.has(sp.nan, sp.zoo, sp.oo, sp.I) else found


def _sum(parts: Iterable[tuple[sp.Expr, Formula]]) -> Formula:
    """A combination with weights that are not negative."""
    parts = list(parts)
    total = Formula(sp.Add(*(weight * part.value for weight, part in parts)), (), all(p.exact for _, p in parts))
    return total.assuming(*(condition for _, part in parts for condition in part.provided))


def _needed(f: sp.Expr, laws: Laws) -> Laws:
    names, kept = set(symbols_in(f)), []
    for z, law in reversed(laws):
        if z in names:
            names |= law.free_symbols
            kept.append((z, law))
    return tuple(reversed(kept))


def _mean(f: sp.Expr, laws: Laws) -> Formula:
    laws = _needed(f, laws)
    if not laws:
        return Formula(f)
    names = {z for z, _ in laws}
    constant, random = f.as_independent(*names, as_Add=True)
    # Terms are split at their own switches only, unless they may cancel.
    terms = sp.Add.make_args(random)
    terms = (random,) if any(term.could_extract_minus_sign() for term in terms) else terms
    if constant != 0 or len(terms) > 1:
        return _sum([(sp.S.One, Formula(constant)), *((sp.S.One, _mean(term, laws)) for term in terms)])
    for i, (z, law) in enumerate(laws):
        if law.free_symbols & names:
            continue
        if (atoms := law.atoms()) is not None:
            return _sum((mass, _mean(f.xreplace({z: value}), _given(laws, z, value))) for value, mass in atoms)
        if law.parts()[0][1] is not law:
            return _sum((weight, _mean(f, (*laws[:i], (z, part), *laws[i + 1 :]))) for weight, part in law.parts())
    z, law = laws[-1]
    if law.atoms() is not None or law.parts()[0][1] is not law:
        inner = _mean(f, laws[-1:])
        return _mean(inner.value, laws[:-1]).assuming(*inner.provided, exact=inner.exact)
    supports = (part for z, law in laws for part in conjuncts(law.support().condition(z)))
    # A draw with a density can still tie with an atom that was placed at it.
    placed = any(law.free_symbols & names for _, law in laws if not law.continuous)
    split = pieces(f, names, supports, [z for z, law in laws if law.continuous and not placed])
    if split is None:
        raise _NoFormula
    groups: dict[tuple[sp.Expr, sp.Basic], list[tuple[sp.Basic, ...]]] = {}
    for value, conditions in split:
        drawn, given = sp.sift(conditions, lambda condition: bool(symbols_in(condition) & names), binary=True)
        if value != 0:
            groups.setdefault((value, sp.And(*given)), []).append(tuple(drawn))
    return _sum((Indicator(given), _on_events(value, events, laws)) for (value, given), events in groups.items())


def _on_events(value: sp.Expr, events: list[tuple[sp.Basic, ...]], laws: Laws) -> Formula:
    """E[value; one of the disjoint events] or, failing that, the mean on one event that holds them all."""
    limits = [_limits(value, event, laws, races=True) for event in events]
    if all(whole for _, whole in limits):
        with suppress(_NoFormula):
            return _sum((sp.S.One, _within(value, laws, kept)) for kept, _ in limits)
    common = tuple(condition for condition in events[0] if all(condition in event for event in events))
    try:
        found = _within(value, laws, _limits(value, common, laws, races=True)[0])
    except _NoFormula:
        found = _within(value, laws, _limits(value, common, laws, races=False)[0])
    return found.assuming(_not_negative(value), exact=False)


def _within(value: sp.Expr, laws: Laws, limits: dict[sp.Symbol, Limits]) -> Formula:
    """No law mentions a limited draw, so those may be integrated first; no limit may mention one that is gone."""
    ordered = tuple(sorted(laws, key=lambda draw: draw[0] in limits))
    for i, (z, _) in enumerate(ordered):
        if any(end.has(*dict(ordered[i:])) for ends in limits.get(z, ()) for end in ends):
            raise _NoFormula
    return _of_smooth(value, ordered, limits)


def _given(laws: Laws, z: sp.Symbol, value: sp.Expr) -> Laws:
    return tuple((other, at(law, {z: value})) for other, law in laws if other != z)


def _not_negative(value: sp.Expr) -> sp.Basic:
    def plainly(part: sp.Expr) -> bool:
        if isinstance(part, sp.Add | sp.Mul):
            return all(map(plainly, part.args))
        return (
            isinstance(part, sp.exp | sp.Abs)
            or bool(part.is_Pow and part.exp.is_even)
            or part.is_Rational
            and part >= 0
        )

    return sp.true if plainly(value) else sp.Ge(value, 0, evaluate=False)


def _limits(
    value: sp.Expr, event: tuple[sp.Basic, ...], laws: Laws, races: bool
) -> tuple[dict[sp.Symbol, Limits], bool]:
    """The conditions that limit one draw and can be kept, and whether they are the whole event."""
    limits: dict[sp.Symbol, Limits] = {}
    whole = True
    for condition in event:
        drawn = {z: law for z, law in laws if z in symbols_in(condition)}
        unseen = [z for z in drawn if z not in symbols_in(value)]
        z = (unseen or list(drawn))[-1]
        # In a race between draws, one that the value does not see gives its distribution function.
        race = races and bool(unseen) and symbols_in(condition) <= set(drawn) and not isinstance(condition, sp.Ne)
        line = affine(spread(gap(condition)), z) if drawn[z].continuous and (race or len(drawn) == 1) else None
        if line is None or not line[1].is_Rational or line[1] == 0 or isinstance(condition, sp.Eq):
            whole = False
        elif not isinstance(condition, sp.Ne):
            end, (above, below) = -line[0] / line[1], limits.get(z, ((), ()))
            longer = ((*above, end), below) if line[1] > 0 else (above, (*below, end))
            if _can_limit(value, z, laws, longer):
                limits[z] = longer
            else:
                whole = False
    return limits, whole


def _can_limit(value: sp.Expr, z: sp.Symbol, laws: Laws, limits: Limits) -> bool:
    terms = _terms(value, z)
    if terms is None or any(z in law.free_symbols for _, law in laws):
        return False
    return all(_between(dict(laws)[z], *key, limits) is not None for key in terms)


@lru_cache(maxsize=512)
def _between(law: Distribution, power: sp.Expr, tilt: sp.Expr, limits: Limits) -> Formula | None:
    """E[Z**power * exp(tilt*Z)] over the draws within the limits, for a law with a density."""
    above, below = limits
    if (power, tilt) == _CONSTANT:
        high = whole_line_cdf(law, sp.Min(*below)) if below else sp.S.One
        low = whole_line_cdf(law, sp.Max(*above)) if above else sp.S.Zero
        if high is None or low is None or (high - low).has(sp.lowergamma, sp.uppergamma):
            return None
        return Formula(sp.Max(high - low, 0) if above and below else high - low)
    if not all(end.is_Rational for end in (*above, *below)):
        return None
    ends = law.support()
    low, high = sp.Max(ends.low, *above), sp.Min(ends.high, *below)
    if (low < high) == sp.false:
        return Formula(sp.S.Zero)
    found = integral(law, power, tilt, low, high)
    return found and found.assuming(low < high)


def _of_smooth(f: sp.Expr, laws: Laws, limits: dict[sp.Symbol, Limits]) -> Formula:
    """The mean of a formula with no switch in the noise, with some draws kept within limits."""
    z, law = laws[-1]
    terms = _terms(f, z)
    if terms is None:
        raise _NoFormula
    parts = []
    for (power, tilt), coefficient in terms.items():
        mean = _between(law, power, tilt, limits[z]) if z in limits else tilted_moment(law, power, tilt)
        if mean is None:
            raise _NoFormula
        parts.append((coefficient, mean if mean.exact else mean.assuming(_not_negative(coefficient))))
    inner = _sum(parts)
    earlier = {other: ends for other, ends in limits.items() if other != z}
    outer = _of_smooth(inner.value, laws[:-1], earlier) if earlier else _mean(inner.value, laws[:-1])
    return outer.assuming(*inner.provided, exact=inner.exact)


def _product(first: Terms, second: Terms) -> Terms:
    result: Terms = {}
    for (n, t), c in first.items():
        for (m, s), d in second.items():
            key = n + m, spread(t + s)
            result[key] = result.get(key, sp.S.Zero) + c * d
    return result


@lru_cache(maxsize=4096)
def _terms(f: sp.Expr, z: sp.Symbol) -> Terms | None:
    if z not in symbols_in(f):
        return {_CONSTANT: f}
    if f == z or (f.is_Pow and f.base == z and z not in symbols_in(f.exp)):
        return {(f.as_base_exp()[1], sp.S.Zero): sp.S.One}
    if isinstance(f, sp.exp):
        return _exponential(f.args[0], z)
    if f.is_Pow and z not in symbols_in(f.base):
        return _exponential(f.exp * sp.log(f.base), z)
    whole_power = f.is_Pow and f.exp.is_Integer and 0 < f.exp <= _LARGEST_POWER
    arguments = (f.base,) * int(f.exp) if whole_power else f.args if f.is_Add or f.is_Mul else ()
    parts = [part for argument in arguments if (part := _terms(argument, z)) is not None]
    if not parts or len(parts) < len(arguments):
        return None
    result = parts[0]
    for part in parts[1:]:
        result = (
            {key: result.get(key, 0) + part.get(key, 0) for key in result | part}
            if f.is_Add
            else _product(result, part)
        )
    return result


def _exponential(exponent: sp.Expr, z: sp.Symbol) -> Terms | None:
    """exp(c + t*z + n*log(z)), where higher powers of z may cancel, as they do in a likelihood ratio."""
    logarithm = symbol("#logarithm")
    line = affine(spread(exponent.xreplace({sp.log(z): logarithm})), logarithm)
    terms = None if line is None else _terms(line[0], z)
    if line is None or terms is None or z in symbols_in(line[1]):
        return None
    linear = (sp.S.One, sp.S.Zero)
    if any(key not in (_CONSTANT, linear) and not is_zero(c) for key, c in terms.items()):
        return None
    return {(line[1], spread(terms.get(linear, sp.S.Zero))): sp.exp(terms.get(_CONSTANT, 0))}
