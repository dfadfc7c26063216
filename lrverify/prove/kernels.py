"""Integrals that the gamma function gives: the gamma, beta, Gaussian and Student kernels, and their relatives."""

from collections.abc import Iterator

import sympy as sp

from lrverify.distributions.density import Density
from lrverify.prove.ledger import Ledger
from lrverify.prove.region import Region, Span
from lrverify.symbolic.algebra import factored, gap, is_zero, symbols_in
from lrverify.symbolic.functions import derivative, symbol
from lrverify.symbolic.linear import affine, spread
from lrverify.symbolic.switches import BRANCHING, branches, switches

_W = symbol("w#mass")
_EFFORT, _HIGHEST_DEGREE, _DEEPEST = 40, 12, 6


class Kernels:
    """Exact integrals in `z`, for every value of the other symbols in a region."""

    def __init__(self, ledger: Ledger, region: Region, z: sp.Symbol):
        self._ledger, self._region, self._z = ledger, region, z

    def _positive(self, value: sp.Expr, region: Region | None = None) -> bool:
        return self._ledger.positive(value, self._region & (region or {}), _EFFORT)

    def is_one(self, mass: sp.Expr) -> bool:
        if is_zero(mass - 1):
            return True
        flat = self._flat(mass.replace(sp.gamma, _shifted_gamma).replace(sp.erf, lambda u: sp.erf(factored(u))))
        return is_zero(flat - 1) or is_zero(self._flat(factored(flat)) - 1) or self._ledger.zero(mass - 1, self._region)

    def _flat(self, value: sp.Expr, region: Region | None = None) -> sp.Expr:
        """Powers of products of positive factors as products of powers, so that they can cancel."""

        def raised(base: sp.Expr, power: sp.Expr) -> sp.Expr:
            if isinstance(base, sp.exp):
                return sp.exp(base.args[0] * power)
            if isinstance(base, sp.Abs) and self._positive(base.args[0], region):
                return raised(base.args[0], power)
            if base.is_Pow and self._positive(base.base, region):
                return raised(base.base, base.exp * power)
            if base.is_Mul and all(self._positive(factor, region) for factor in base.args):
                return sp.Mul(*(raised(factor, power) for factor in base.args))
            return base ** spread(power)

        powers = value.replace(lambda node: node.is_Pow or isinstance(node, sp.Abs), lambda n: raised(*n.as_base_exp()))
        return sp.powsimp(powers, combine="exp")

    def integral(self, f: sp.Expr, low: sp.Expr, high: sp.Expr, depth: int = 0) -> sp.Expr | None:
        """From low to high, where low <= high. None if it is not found, or not proved to converge absolutely."""
        z = self._z
        if low == high or f == 0:
            return sp.S.Zero
        if depth > _DEEPEST:
            return None
        if node := next((node for node in switches(f) if z in symbols_in(node)), None):
            return self._by_pieces(f, node, low, high, depth)
        for condition, mass in Density(f, z, low, high).integrals() if depth else ():
            if self._ledger.proves(condition, self._region):
                return mass
        if (whole := self._of_term(f, low, high)) is not None:
            return whole
        terms = sp.Add.make_args(spread(f.replace(lambda node: _small_power(node, z), _multiplied_out)))
        return _sum([self.integral(term, low, high, depth + 1) for term in terms]) if terms[1:] else None

    def _by_pieces(self, f: sp.Expr, node: sp.Expr, low: sp.Expr, high: sp.Expr, depth: int) -> sp.Expr | None:
        """Takes the one branch that applies between the ends, or else cuts where a linear condition changes."""
        z = self._z
        if not isinstance(node, BRANCHING):
            return None
        between = self._region.where(*(side for side, end in ((z > low, low), (z < high, high)) if not end.is_infinite))
        for value, condition in branches(node):
            if self._ledger.proves(condition, between, _EFFORT):
                return self.integral(f.xreplace({node: value}), low, high, depth + (depth == 0))
        relations = {part for _, condition in branches(node) for part in condition.atoms(sp.Rel)}
        for line in (affine(gap(relation), z) for relation in sorted(relations, key=str)):
            if line is not None and line[1] != 0 and self._ledger.nonzero(line[1], self._region, _EFFORT):
                cut = -line[0] / line[1]
                if cut not in (low, high) and self._ledger.proves(sp.And(low <= cut, cut <= high), self._region):
                    return _sum([self.integral(f, *ends, depth + 1) for ends in ((low, cut), (cut, high))])
        return None

    def _of_term(self, f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        z = self._z
        if low.is_infinite and high.is_infinite:
            if self._odd(f):
                return sp.S.Zero
            found = (_sum([self._of_term(f, low, c), self._of_term(f, c, high)]) for c in self._centres(f))
            return next((mass for mass in found if mass is not None), None) or self._in_the_exponential(f)
        if (truncated := self._gaussian(f, low, high)) is not None:
            return truncated
        if low.is_infinite or high.is_infinite:
            on_half_line = f.xreplace({z: high - _W if low.is_infinite else low + _W})
            mass = self._on_half_line(on_half_line) or self._in_the_logarithm(on_half_line)
            return mass or self._by_substitution(f, low, high)
        on_unit = f.xreplace({z: low + (high - low) * _W}) * (high - low)
        if on_unit.has(sp.log(_W)):
            return self._on_half_line(on_unit.xreplace({sp.log(_W): -_W, _W: sp.exp(-_W)}) * sp.exp(-_W))
        return self._beta(on_unit)

    def _odd(self, f: sp.Expr) -> bool:
        """Whether a bounded factor makes an integrable kernel odd about a point, as in a skew-normal density."""
        z = self._z
        for factor in sp.Mul.make_args(f):
            line = affine(factor.args[0], z) if isinstance(factor, sp.erf | sp.tanh | sp.atan | sp.sin) else None
            for centre in self._centres(f / factor) if line is not None and line[1] != 0 else ():
                sides = ((f / factor).xreplace({z: centre + way * _W}) for way in (1, -1))
                right, left = (side.replace(sp.exp, lambda u: sp.exp(factored(u))) for side in sides)
                if is_zero(factor.args[0].xreplace({z: centre})) and is_zero(right - left):
                    return self._of_term(f / factor, -sp.oo, sp.oo) is not None
        return False

    def _by_substitution(self, f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        """On (low, oo): z = low*exp(w) for a power of log(z), and w = exp(-r*(z - low)) for powers of exp(-r*z)."""
        z = self._z
        if not high.is_infinite:
            return None
        if f.has(sp.log) and self._positive(low):
            in_w = f.xreplace({sp.log(z): sp.log(low) + _W, sp.log(z / low): _W, z: low * sp.exp(_W)})
            return self._on_half_line(in_w * low * sp.exp(_W))
        inner = (node for part in f.atoms(sp.Add) for node in part.atoms(sp.exp) if z in symbols_in(node))
        line = next((affine(node.args[0], z) for node in sorted(inner, key=str)), None)
        if line is None or not self._positive(-line[1]):
            return None
        return self._beta(_in_powers_of_w(f.xreplace({z: low + sp.log(_W) / line[1]})) / (-line[1] * _W))

    def _gaussian(self, f: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        """exp(b*w - a*w**2) between any ends."""
        parts = self._factors(f.xreplace({self._z: _W}), Span()) if f.has(sp.exp) else None
        line = None if parts is None or parts[1] else affine(spread(derivative(parts[2], _W)), _W)
        if parts is None or line is None or parts[2].xreplace({_W: sp.S.Zero}) != 0 or not self._positive(-line[1]):
            return None
        b, a = line[0], -line[1] / 2
        root = self._flat(sp.sqrt(a))
        ends = [
            sp.sign(end) if end.is_infinite else sp.erf(factored(root * (end - b / (2 * a)))) for end in (low, high)
        ]
        return parts[0] * sp.exp(b**2 / (4 * a)) * sp.sqrt(sp.pi) / (2 * root) * (ends[1] - ends[0])

    def _in_the_exponential(self, f: sp.Expr) -> sp.Expr | None:
        """With w = exp(r*z + c), a Gumbel or a logistic kernel is a gamma or a beta one."""
        z = self._z
        lines = (affine(node.args[0], z) for node in sp.postorder_traversal(f) if isinstance(node, sp.exp | sp.tanh))
        c, r = next((line for line in lines if line is not None and line[1] != 0), (0, sp.S.Zero))
        size = r if self._positive(r) else -r
        if not self._positive(size):
            return None
        in_w = _in_powers_of_w(f.xreplace({z: (sp.log(_W) - c) / r})) / (size * _W)
        return self._on_half_line(in_w) or self._on_half_line(factored(in_w))

    def _centres(self, f: sp.Expr) -> Iterator[sp.Expr]:
        """The vertices of the quadratics in the expression, and 0."""
        z = self._z
        for node in sp.preorder_traversal(f):
            line = affine(spread(derivative(node.args[0], z)), z) if isinstance(node, sp.exp | sp.Pow) else None
            if line is not None and line[1] != 0 and self._ledger.nonzero(line[1], self._region, _EFFORT):
                yield factored(-line[0] / line[1])
        yield sp.S.Zero

    def _factors(self, f: sp.Expr, span: Span) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr], sp.Expr] | None:
        """A constant, the power of each base that mentions w, and the terms in w of the exponent."""
        constant, exponent = sp.S.One, sp.S.Zero
        powers: dict[sp.Expr, sp.Expr] = {}
        for factor in sp.Mul.make_args(self._flat(f, Region({_W: span}))):
            base, power = factor.as_base_exp()
            if _W not in symbols_in(factor):
                constant *= factor
            elif _W not in symbols_in(power):
                powers[base] = powers.get(base, 0) + power
            elif _W not in symbols_in(base) and (base == sp.E or self._positive(base)):
                exponent += power * sp.log(base)
            else:
                return None
        fixed, varying = self._in_powers(exponent, span).as_independent(_W, as_Add=True)
        return constant * sp.exp(fixed), powers, varying

    def _in_powers(self, value: sp.Expr, span: Span) -> sp.Expr:
        """The value as a sum with one term for each function of w."""
        expanded = spread(value.replace(lambda node: _small_power(node, _W), _multiplied_out))
        groups: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(expanded):
            coefficient, kernel = self._flat(term, Region({_W: span})).as_independent(_W, as_Add=False)
            groups[kernel] = groups.get(kernel, 0) + coefficient
        return sp.Add(*(kernel * factored(c) for kernel, c in groups.items() if not is_zero(c)))

    def _on_half_line(self, f: sp.Expr) -> sp.Expr | None:
        """w**(a - 1) times exp(-b*w**r), or times (c + b*w**r)**(-n); or a polynomial times one of them."""
        span = Span(0, sp.oo, True)
        if (parts := self._factors(f, span)) is None:
            return None
        constant, powers, exponent = parts
        a = powers.pop(_W, sp.S.Zero) + 1
        if len(powers) + (exponent != 0) != 1:
            terms = sp.Add.make_args(spread(f.replace(lambda node: _small_power(node, _W), _multiplied_out)))
            return _sum([self._on_half_line(term) for term in terms]) if terms[1:] else None
        if not powers and a**2 == sp.Rational(1, 4) and (mass := self._inverse_gaussian(exponent, a)) is not None:
            return constant * mass
        ((base, n),) = powers.items() if powers else [(-exponent, sp.S.Zero)]
        c, rest = self._in_powers(base, span).as_independent(_W, as_Add=True)
        b, kernel = rest.as_independent(_W, as_Add=False)
        variable, r = kernel.as_base_exp()
        if variable != _W or _W in symbols_in(r) or not self._positive(b) or not self._positive(a / r):
            return None
        size, shape = r if self._positive(r) else -r, factored(a / r)
        if not self._positive(size):
            return None
        if not powers:
            return constant * sp.gamma(shape) * b**-shape / size
        if not self._positive(c) or not self._positive(-n - shape):
            return None
        return constant * c ** (n + shape) * b**-shape * _beta(shape, -n - shape) / size

    def _inverse_gaussian(self, exponent: sp.Expr, a: sp.Expr) -> sp.Expr | None:
        """w**(a - 1) * exp(-b*w - c/w) on the half-line, for a = 1/2 or -1/2."""
        terms = [(-term).as_independent(_W, as_Add=False) for term in sp.Add.make_args(exponent)]
        rates = {kernel: rate for rate, kernel in terms}
        if len(terms) != 2 or rates.keys() != {_W, 1 / _W} or not all(map(self._positive, rates.values())):
            return None
        b, c = (self._flat(sp.sqrt(rates[kernel])) for kernel in (_W, 1 / _W))
        return sp.sqrt(sp.pi) * sp.exp(-2 * b * c) / (b if a > 0 else c)

    def _in_the_logarithm(self, f: sp.Expr) -> sp.Expr | None:
        """With w = exp(z), a log-normal kernel is a Gaussian one."""
        if not f.has(sp.log) or (parts := self._factors(f, Span(0, sp.oo, True))) is None:
            return None
        constant, powers, exponent = parts
        z, power = self._z, powers.pop(_W, sp.S.Zero)
        exponent = exponent.xreplace({sp.log(_W): z})
        if powers or _W in symbols_in(exponent):
            return None
        return self._of_term(constant * sp.exp(exponent + (power + 1) * z), -sp.oo, sp.oo)

    def _beta(self, f: sp.Expr) -> sp.Expr | None:
        """w**(a - 1) * (1 - w**r)**(b - 1) on (0, 1), where a base may also be a multiple of w*(1 - w)."""
        span = Span(0, 1, True, True)
        if (parts := self._factors(f, span)) is None or parts[2] != 0:
            return None
        constant, powers, _ = parts
        a, b, orders = sp.S.One, sp.S.One, set()
        for base, power in powers.items():
            terms = [term.as_coeff_exponent(_W) for term in sp.Add.make_args(self._in_powers(base, span))]
            (c, first), *others = sorted(terms, key=lambda term: not self._positive(term[0]))
            if _W in symbols_in(c) or not self._positive(c) or others[1:] or any(not is_zero(c + k) for k, _ in others):
                return None
            constant, a, b = constant * c**power, a + first * power, b + len(others) * power
            orders |= {second - first for _, second in others}
        r = next(iter(orders), sp.S.One)
        if len(orders) > 1 or _W in symbols_in(a + r) or not all(map(self._positive, (a, b, r))):
            return None
        return constant * _beta(factored(a / r), b) / r


def _in_powers_of_w(f: sp.Expr) -> sp.Expr:
    """Each exp(a*log(w) + b) as w**a * exp(b)."""

    def power_of_w(argument: sp.Expr) -> sp.Expr:
        exponent = spread(argument)
        slope = exponent.coeff(sp.log(_W))
        return _W ** factored(slope) * sp.exp(factored(spread(exponent - slope * sp.log(_W))))

    return f.replace(sp.tanh, lambda u: 1 - 2 / (1 + sp.exp(2 * u))).replace(sp.exp, power_of_w)


def _sum(parts: list[sp.Expr | None]) -> sp.Expr | None:
    return None if None in parts else sp.Add(*parts)


def _beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


def _shifted_gamma(argument: sp.Expr) -> sp.Expr:
    """gamma(x + n) as a polynomial times gamma(x), so that a ratio of the two cancels."""
    shift, rest = spread(argument).as_coeff_Add()
    steps = int(sp.floor(shift))
    if rest == 0 or not 0 < steps <= _HIGHEST_DEGREE:
        return sp.gamma(rest + shift)
    return sp.Mul(*(rest + shift - i for i in range(1, steps + 1))) * sp.gamma(rest + shift - steps)


def _small_power(node: sp.Basic, z: sp.Symbol) -> bool:
    whole = node.is_Pow and node.exp.is_Integer and 1 < node.exp <= _HIGHEST_DEGREE
    return bool(whole and node.base.is_Add and z in symbols_in(node))


def _multiplied_out(power: sp.Expr) -> sp.Expr:
    result = sp.S.One
    for _ in range(int(power.exp)):
        result = sp.Add(*(a * b for a in sp.Add.make_args(result) for b in sp.Add.make_args(power.base)))
    return result
