"""Enclosures of sympy expressions, and three-valued truth of conditions, over a box."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache, reduce

import sympy as sp

from lrverify.prove.intervals import interval as iv
from lrverify.prove.intervals.arithmetic import Arithmetic
from lrverify.prove.intervals.elementary import Elementary, Pole
from lrverify.prove.intervals.interval import EVERYTHING, INFINITY, MINUS_INFINITY, End, Interval, Undefined
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import conjuncts, gap, negation, symbols_in
from lrverify.symbolic.functions import Root, derivative

Box = dict[sp.Symbol, Interval]

_FOLDS = {sp.Add: iv.add, sp.Mul: iv.multiply, sp.Max: iv.maximum, sp.Min: iv.minimum}
_STEPS = {sp.floor: iv.floor, sp.ceiling: iv.ceiling, sp.sign: iv.sign}
_NAMED = {f: f.__name__ for f in (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.tanh, sp.atan, sp.erf, sp.erfc)}
_NAMED |= {sp.gamma: "gamma", sp.loggamma: "loggamma"}
_REWRITES: dict[type, Callable[..., sp.Expr]] = {
    sp.factorial: lambda n: sp.gamma(n + 1, evaluate=False),
    sp.beta: lambda a, b: sp.exp(sp.loggamma(a) + sp.loggamma(b) - sp.loggamma(a + b)),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sinh: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
}
_ROOT_HALVINGS, _ROOT_SHARPNESS = 48, 64


class Evaluator:
    """Evaluates expressions over one box, sharing the work on common subexpressions.

    With `total`, an expression that may have a pole in the box is undefined; with `smooth`, so is one that may jump.
    """

    def __init__(self, arithmetic: Arithmetic, box: Box, smooth: bool = False, total: bool = False):
        self.arithmetic, self.box, self.smooth, self.total = arithmetic, box, smooth, total
        self._functions = _elementary(arithmetic, smooth or total)
        self._known: dict[sp.Basic, Interval] = dict(box)

    def on(self, changes: Box) -> "Evaluator":
        return Evaluator(self.arithmetic, self.box | changes, self.smooth, self.total)

    def value(self, expression: sp.Expr) -> Interval:
        """Holds the value at every point of the box where there is one. Raises `Undefined` if it may not be real."""
        known = self._known.get(expression)
        if known is None:
            known = self._known[expression] = self._compute(expression)
        return known

    def attempt(self, expression: sp.Expr) -> Interval | None:
        try:
            return self.value(expression)
        except Undefined:
            return None

    def truth(self, condition: sp.Basic) -> bool | None:
        """True or False if the condition is so on the whole box, else None."""
        kind = type(condition)
        if condition is sp.true or condition is sp.false:
            return bool(condition)
        if kind is sp.And or kind is sp.Or:
            decisive, result = kind is sp.Or, None
            truths = []
            for part in condition.args:
                if (result := self.truth(part)) is decisive:
                    return decisive
                truths.append(result)
            return None if None in truths else not decisive
        if not condition.is_Relational:
            return self.truth(condition.to_nnf(simplify=False))
        difference = self.attempt(gap(condition))
        if difference is None:
            return None
        if kind is sp.Eq or kind is sp.Ne:
            if difference.positive or difference.negative:
                return kind is sp.Ne
            return kind is sp.Eq if difference.point else None
        if kind is sp.Gt or kind is sp.Lt:
            return True if difference.positive else False if difference.high <= 0 else None
        return True if difference.low >= 0 else False if difference.negative else None

    def assuming(self, conditions: Iterable[sp.Basic]) -> "Evaluator | None":
        """The box narrowed by those conditions that bound one symbol; None if that leaves nothing."""
        current = self
        for relation in (part for condition in conditions for part in conjuncts(condition)):
            for name, slope, rest in _linear_bounds(relation):
                if (offset := current.attempt(rest)) is None:
                    continue
                limit = iv.multiply(iv.negate(offset), self._functions.constant(slope.q, slope.p))
                strict = isinstance(relation, sp.Gt | sp.Lt)
                if isinstance(relation, sp.Eq):
                    allowed = limit
                elif slope > 0:
                    allowed = Interval(limit.low, INFINITY, strict or limit.low_open, True)
                else:
                    allowed = Interval(MINUS_INFINITY, limit.high, True, strict or limit.high_open)
                before = current.box.get(name, EVERYTHING)
                if (narrowed := iv.meet(before, allowed)) is None:
                    return None
                if narrowed != before:
                    current = current.on({name: narrowed})
        return current

    def _compute(self, expression: sp.Expr) -> Interval:
        kind, arguments, functions = type(expression), expression.args, self._functions
        if kind in _FOLDS:
            return reduce(_FOLDS[kind], map(self.value, arguments))
        if expression.is_Rational:
            return functions.constant(expression.p, expression.q)
        if kind is sp.Pow:
            return functions.power(*map(self.value, arguments))
        if kind in _NAMED:
            return getattr(functions, _NAMED[kind])(self.value(arguments[0]))
        if expression.is_Symbol:
            return EVERYTHING
        if kind is sp.Abs:
            return iv.absolute(self.value(arguments[0]))
        if kind is sp.Piecewise:
            return self._pieces(expression)
        if kind in _STEPS:
            steps = _STEPS[kind](self.value(arguments[0]))
            if self.smooth and not steps.point:
                raise Pole
            return steps
        if kind is Root:
            sides = tuple((x, self.box[x]) for x in sorted(symbols_in(expression), key=str) if x in self.box)
            return _root(expression, self.arithmetic, sides, self.smooth)
        return self._rare(expression)

    def _rare(self, expression: sp.Expr) -> Interval:
        functions = self._functions
        if expression is sp.pi:
            return functions.pi()
        if expression is sp.E:
            return functions.exp(iv.ONE)
        if expression is sp.EulerGamma:
            return iv.negate(functions.digamma(iv.ONE))
        if isinstance(expression, sp.polygamma) and expression.args[0] in (0, 1):
            return (functions.trigamma if expression.args[0] else functions.digamma)(self.value(expression.args[1]))
        if type(expression) in _REWRITES:
            return self.value(_REWRITES[type(expression)](*expression.args))
        raise Undefined(f"no enclosure for {type(expression).__name__}")

    def _pieces(self, expression: sp.Piecewise) -> Interval:
        values: list[Interval] = []
        rest = self
        for value, condition in expression.args:
            truth = rest.truth(condition)
            if truth is True:
                return reduce(iv.hull, [*values, rest.value(value)])
            if truth is False:
                continue
            if self.smooth:
                raise Pole
            if self.total:
                for relation in condition.atoms(sp.Rel):
                    rest.value(gap(relation))
            if (inside := rest.assuming([condition])) is not None:
                values.append(inside.value(value))
            if (outside := rest.assuming([negation(condition)])) is None:
                return reduce(iv.hull, values or [EVERYTHING])
            rest = outside
        raise Undefined("the pieces may not cover the box")


@lru_cache(maxsize=4096)
def _root(root: Root, arithmetic: Arithmetic, sides: tuple[tuple[sp.Symbol, Interval], ...], smooth: bool) -> Interval:
    """Where the equation is continuous and monotone in the unknown, a point of known sign bounds the root."""
    on = Evaluator(arithmetic, dict(sides), smooth)
    low: End = on.value(root.low).low if root.low != -sp.oo else MINUS_INFINITY
    high: End = on.value(root.high).high if root.high != sp.oo else INFINITY
    inside = {root.unknown: Interval(low, high, True, True)}
    slope = None if low == high else on.on(inside).attempt(_slope(root))
    continuous = Evaluator(arithmetic, on.box | inside, smooth=True).attempt(root.equation) is not None
    if slope is None or not continuous or not (slope.low >= 0 or slope.high <= 0):
        if smooth:
            raise Pole
        return Interval(low, high, not iv.finite(low), not iv.finite(high))
    rising = root.equation if slope.low >= 0 else -root.equation

    # The root lies in [low, high], and no better bound can lie beyond `above` and `below`.
    above, below = high, low
    for _ in range(_ROOT_HALVINGS):
        for lower, y in (
            (True, middle(Interval(low, above), arithmetic)),
            (False, middle(Interval(below, high), arithmetic)),
        ):
            found = on.on({root.unknown: Interval(y, y)}).attempt(rising)
            if lower:
                low, above = (y, above) if found is not None and found.high <= 0 else (low, y)
            else:
                below, high = (below, y) if found is not None and found.low >= 0 else (y, high)
        if iv.finite(above) and iv.finite(below):
            gaps = [b - a for a, b in ((low, above), (below, high)) if iv.finite(a) and iv.finite(b)]
            if max(gaps, default=0) * _ROOT_SHARPNESS < below - above:
                break
    if low > high:
        raise Undefined("the equation has more than one solution")
    return Interval(low, high, not iv.finite(low), not iv.finite(high))


def middle(x: Interval, arithmetic: Arithmetic) -> End:
    """A point inside: the midpoint or, towards an infinite end, one at twice the distance from zero."""
    if x.bounded:
        return (x.low + x.high) * arithmetic.rational(1, 2)
    if x.low < 0 < x.high:
        return 0
    return 2 * x.low + 1 if iv.finite(x.low) else 2 * x.high - 1


def box_of(region: Region, arithmetic: Arithmetic) -> Box:
    def end(value: sp.Expr) -> End:
        return arithmetic.rational(value.p, value.q) if value.is_Rational else INFINITY if value > 0 else MINUS_INFINITY

    return {name: Interval(end(s.low), end(s.high), s.low_open, s.high_open) for name, s in region.items()}


def exact_number(end: End) -> sp.Expr:
    return sp.Rational(int(end.numerator), int(end.denominator)) if iv.finite(end) else end.sign * sp.oo


def span_of(x: Interval) -> Span:
    return Span(exact_number(x.low), exact_number(x.high), x.low_open, x.high_open)


@cache
def _elementary(arithmetic: Arithmetic, smooth: bool) -> Elementary:
    return Elementary(arithmetic, smooth)


@lru_cache(maxsize=256)
def _slope(root: Root) -> sp.Expr:
    return derivative(root.equation, root.unknown)


@lru_cache(maxsize=8192)
def _linear_bounds(relation: sp.Basic) -> tuple[tuple[sp.Symbol, sp.Rational, sp.Expr], ...]:
    """Each way to read the relation as `slope * symbol + rest` against zero, with the symbol absent from the rest."""
    if not relation.is_Relational or isinstance(relation, sp.Ne):
        return ()
    difference, found = gap(relation), []
    for term in sp.Add.make_args(difference):
        slope, name = term.as_coeff_Mul()
        if name.is_Symbol and slope.is_Rational and name not in symbols_in(difference - term):
            found.append((name, slope, difference - term))
    return tuple(found)
