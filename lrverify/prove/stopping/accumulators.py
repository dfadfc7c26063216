"""States that a step enlarges by no more than a term that can be summed: counters, running totals, derivatives.

If |Y'| <= a |Y| + e, then up to the stopping time |Y| is at most the product of Max(a, 1) times (|Y(0)| + the sum
of e). That is Lemma S4. Such a state needs no place in the Lyapunov function.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, reduce

import sympy as sp

from lrverify.prove.setting import Setting
from lrverify.prove.stopping.chain import payoff
from lrverify.prove.stopping.totals import Bound, Factor, Product, alone, plus, raised, times
from lrverify.symbolic.algebra import symbols_in

Powers = tuple[tuple[sp.Symbol, sp.Rational], ...]
Size = dict[Powers, sp.Expr]  # the sum of coefficient * the product of the absolute states to their powers
Formulas = Mapping[sp.Symbol, sp.Expr]


class NoBound(Exception):
    """An expression grows faster than a power of the accumulating states, or one of them does not accumulate."""


class Accumulators:
    """Bounds on sums along the path, in which the states of `following` are replaced by their own bounds."""

    def __init__(self, setting: Setting, start: Formulas, following: Formulas, supremum: bool = False):
        self._setting, self._start, self._following, self._supremum = setting, start, following, supremum
        self._largest = cache(self._bound_on_group)
        sources = {x: self._sources(x) for x in following}
        # States that feed each other are measured together, by the largest of them, under the name of the first.
        self._group = {x: next(y for y in following if y in sources[x] and x in sources[y]) for x in following}

    def _sources(self, x: sp.Symbol) -> frozenset[sp.Symbol]:
        found = frozenset({x})
        while (more := found.union(*(symbols_in(self._following[y]) & set(self._following) for y in found))) != found:
            found = more
        return found

    def mentioned_in(self, expression: sp.Basic) -> bool:
        return not symbols_in(expression).isdisjoint(self._following)

    def total(self, running: sp.Expr, terminal: sp.Expr = sp.S.Zero) -> Bound:
        """A bound on the sum of |running| and |terminal|."""
        recursion = self._setting.recursion

        def last(c: sp.Expr) -> Factor:
            return Factor("max", c if c.is_number else payoff(recursion, c), self._supremum)

        at_the_end = self._size(terminal, final=True)
        return plus(self._combined(self._size(running), self._sum), self._combined(at_the_end, last))

    def _sum(self, coefficient: sp.Expr) -> Factor:
        return Factor("sum", coefficient, self._supremum)

    def _combined(self, size: Size, factor: Callable[[sp.Expr], Factor]) -> Bound:
        terms = ([alone(factor(c)), *(raised(self._largest(x), k) for x, k in powers)] for powers, c in size.items())
        return plus(*(reduce(times, term) for term in terms))

    def _bound_on_group(self, name: sp.Symbol) -> Bound:
        parts, moduli = [], []
        for x in (x for x in self._following if self._group[x] == name):
            size = self._size(self._following[x])
            moduli.append(size.pop(((name, sp.S.One),), sp.S.Zero))
            if any(y == name for powers in size for y, _ in powers):
                raise NoBound
            parts += [
                alone(Factor("start", _absolute(self._start[x]), self._supremum)),
                self._combined(size, self._sum),
            ]
        ledger, step = self._setting.ledger, self._setting.step
        if all(ledger.nonnegative(1 - modulus, step, 40) for modulus in moduli):
            return plus(*parts)
        bounds = [bound for modulus in moduli if (bound := ledger.supremum(modulus, step)) is not None]
        if len(bounds) < len(moduli):
            raise NoBound
        return plus(*(_growing(product, max(*bounds, sp.S.One)) for product in plus(*parts)))

    def _size(self, node: sp.Expr, final: bool = False) -> Size:
        if not self.mentioned_in(node):
            return {} if node == 0 else {(): _absolute(node)}
        if node.is_Symbol:
            return {((self._group[node], sp.S.One),): sp.S.One}
        if isinstance(node, sp.Piecewise):
            return self._size_of_pieces(node, final)
        if node.is_Pow and node.exp.is_Rational and node.exp > 0:
            base = self._size(node.base, final)
            spare = len(base) ** (sp.ceiling(node.exp) - 1)
            return {tuple((x, k * node.exp) for x, k in powers): spare * c**node.exp for powers, c in base.items()}
        if isinstance(node, sp.Add | sp.Mul | sp.Max | sp.Min | sp.Abs | sp.floor | sp.ceiling):
            sizes = [self._size(part, final) for part in node.args]
            if isinstance(node, sp.Mul):
                return reduce(_product, sizes)
            sizes += [{(): sp.S.One}] if isinstance(node, sp.floor | sp.ceiling) else []
            return _collected(sizes, _largest if isinstance(node, sp.Max | sp.Min) else sp.Add)
        span = self._setting.ledger.enclose(node, self._setting.near if final else self._setting.step)
        if span is None or not span.bounded:
            raise NoBound
        return {(): max(-span.low, span.high)}

    def _size_of_pieces(self, node: sp.Piecewise, final: bool) -> Size:
        sizes = [self._size(value, final) for value, _ in node.args]
        conditions = [condition for _, condition in node.args]
        if not any(map(self.mentioned_in, conditions)):
            return _collected(sizes, lambda *values: sp.Piecewise(*zip(values, conditions)))
        # Without its condition a piece may have no value, and a bound would say nothing there.
        partial = [*node.atoms(sp.log), *(p for p in node.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0))]
        if any(not symbols_in(part) <= set(self._setting.theta) for part in partial):
            raise NoBound
        return _collected(sizes, _largest)


def _growing(product: Product, rate: sp.Rational) -> Bound:
    """A term that already grows geometrically, summed at this rate, grows at the larger of the two rates."""
    own = sp.Mul(*(factor.g**power for factor, power in product if factor.kind == "product"))
    if not own.is_Rational:
        return times(alone(Factor("product", rate)), (product,))
    rest = tuple((factor, power) for factor, power in product if factor.kind != "product")
    return times(alone(Factor("product", max(rate, own))), (rest,))


def _absolute(value: sp.Expr) -> sp.Expr:
    return abs(value) if value.is_Rational else value if isinstance(value, sp.Abs) else sp.Abs(value, evaluate=False)


def _largest(*values: sp.Expr) -> sp.Expr:
    first, *others = dict.fromkeys(value for value in values if value != 0)
    return sp.Max(first, *others, evaluate=all(value.is_Rational for value in values)) if others else first


def _collected(sizes: Iterable[Size], fold: Callable[..., sp.Expr]) -> Size:
    sizes = list(sizes)
    keys = dict.fromkeys(powers for size in sizes for powers in size)
    return {powers: fold(*(size.get(powers, sp.S.Zero) for size in sizes)) for powers in keys}


def _product(first: Size, second: Size) -> Size:
    def merged(a: Powers, b: Powers) -> Powers:
        return tuple((x, dict(a).get(x, 0) + dict(b).get(x, 0)) for x in sorted({*dict(a), *dict(b)}, key=str))

    return _collected(({merged(a, b): c * d} for a, c in first.items() for b, d in second.items()), sp.Add)
