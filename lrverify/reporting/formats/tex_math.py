"""Formulas as LaTeX that can break across lines.

TeX breaks only outside braces, so a long part gets no fraction bar, root sign or `\\left(`. sympy's
printer cannot be told that, and is left with the rarer objects.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.reporting.document import Display, Formula, Timed
from lrverify.reporting.formats.tex_names import Names
from lrverify.symbolic.functions import Indicator, Root, indicated
from lrverify.symbolic.printing import decimal
from lrverify.symbolic.prose import Math
from lrverify.symbolic.quadrature import Quadrature

SHORT, LINE = 32, 58  # in characters of the printed page
_COMMA = r",\allowbreak "
_RELATIONS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_FENCES = {sp.Abs: (r"\lvert ", r"\rvert "), sp.floor: (r"\lfloor ", r"\rfloor "), sp.ceiling: (r"\lceil ", r"\rceil ")}
_FUNCTIONS = {
    **{name: f"\\{name}" for name in ("log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"Max": r"\max", "Min": r"\min", "atan": r"\arctan", "asin": r"\arcsin", "acos": r"\arccos"},
    **{"gamma": r"\Gamma", "uppergamma": r"\Gamma", "lowergamma": r"\gamma", "loggamma": r"\log\Gamma"},
    **{"sign": r"\mathrm{sgn}", "beta": r"\mathrm{B}"},
}
_CONSTANTS = {sp.oo: r"\infty ", -sp.oo: r"-\infty ", sp.pi: r"\pi ", sp.E: r"\mathrm{e}", sp.nan: r"\mathrm{nan}"}


def width(latex: str) -> int:
    """About how many characters the formula takes on the page."""
    silent = r"\\(?:allowbreak|left|right|[bB]ig[lr]?|math[a-z]+|text|frac|,)|[{}^_ ]"
    spaced = re.sub(r"[=<>+-]|(?<=text\{) |(?<=[a-z]{2}) (?=\})|\\(?:[lgn]e|in|sim)\b", "==", latex)
    return len(re.sub(r"\\[A-Za-z]+|\\.", "x", re.sub(silent, "", spaced)))


def fenced(inside: str, opening: str = "(", closing: str = ")") -> str:
    tall = re.search(r"\\(?:frac|sum|int|binom)", inside)
    if width(inside) > SHORT:
        size = "Big" if tall else "big"
        return rf"\{size}l{opening}{inside}\{size}r{closing}"
    return rf"\left{opening}{inside}\right{closing}" if tall else opening + inside + closing


@dataclass(frozen=True)
class Typesetter:
    """`tall` allows fraction bars, as in a display."""

    names: Names
    tall: bool = False
    steps: Any = field(default_factory=dict)

    def __call__(self, part: Any) -> str:
        match part:
            case Math():
                return part.latex
            case Formula():
                return part.filled(part.latex, lambda value: self(value) + " ")
            case Timed():
                return replace(self, steps=part.steps)(part.formula)
            case Distribution():
                named = (f"{self.names.word(k, 'mathrm')} = {self.flat(v)}" for k, v in part.arguments.items())
                return self.names.word(type(part).__name__, "mathrm", greek=False) + f"({_COMMA.join(named)})"
            case tuple() | list() | sp.Tuple():
                return f"[{self._each(part)}]"
            case sp.Expr() if not part.is_Matrix:
                return self._expression(part)
            case sp.logic.boolalg.Boolean():
                return self._condition(part)
            case sp.MatrixBase():
                return self(part.tolist())
        return self._by_sympy(part) if isinstance(part, sp.Basic) else self.names.word(str(part), "mathrm")

    def flat(self, part: Any) -> str:
        return replace(self, tall=False)(part)

    def lines(self, display: Display) -> list[str]:
        """One line, or one for each case if the cases are too wide or too many to stand behind a brace."""
        tall = replace(self, tall=True)
        if not (cases := display.cases):
            return [tall(display.formula)]
        left = tall(display.left)
        rows = [(self(v), r"\text{otherwise}" if c is None else rf"\text{{if }} {self(c)}") for v, c in cases]
        if len(rows) <= 8 and width(left) + sum(max(map(width, column)) for column in zip(*rows)) <= LINE:
            body = r" \\ ".join(f"{{{value}}} & {when}" for value, when in rows)
            return [rf"{left} = \begin{{cases}} {body} \end{{cases}}"]
        return [rf"{left} = {tall(value)} \allowbreak\quad {when}" for (value, _), (_, when) in zip(cases, rows)]

    def _each(self, parts: Any) -> str:
        return _COMMA.join(map(self, parts))

    def _by_sympy(self, part: sp.Basic) -> str:
        return str(sp.latex(part, symbol_names={name: self(name) for name in part.atoms(sp.Symbol)}))

    def _expression(self, e: sp.Expr) -> str:
        if e.is_Symbol:
            step = self.steps.get(e.name)
            return self.names.latex(e.name, step and re.sub(r"[^\W\d]\w*", lambda m: self.names.latex(m[0]), step))
        if e in _CONSTANTS:
            return _CONSTANTS[e]
        if e.is_Rational:
            return self._number(e)
        if e.is_Add:
            return self._sum(e)
        if e.is_Mul or (e.is_Pow and e.exp.is_Rational and e.exp < 0):
            return self._product(e)
        if e.is_Pow or isinstance(e, sp.exp):
            return self._power(*(e.args if e.is_Pow else (sp.E, e.exp)))
        if isinstance(e, sp.Piecewise):
            return self._pieces(e)
        if isinstance(e, Root):
            unknown = self.names.latex(e.unknown.name)
            return r"\mathrm{root}" + fenced(rf"{unknown} : {self(e.equation)} = 0", r"\{", r"\}")
        if isinstance(e, Quadrature) or (isinstance(e, sp.Integral | sp.Sum) and list(map(len, e.limits)) == [3]):
            name, low, high = map(self.flat, e.args[1:4] if isinstance(e, Quadrature) else e.limits[0])
            if isinstance(e, sp.Sum):
                return rf"\sum_{{{name} = {low}}}^{{{high}}} {self._factor(e.args[0])}"
            return rf"\int_{{{low}}}^{{{high}}} {self._factor(e.args[0])}\,\mathrm{{d}}{name}"
        return self._function(e) if isinstance(e, sp.Function | sp.Max | sp.Min) else self._by_sympy(e)

    def _number(self, number: sp.Rational) -> str:
        if (digits := decimal(number)) is None:
            return ("-" if number < 0 else "") + self._quotient(
                [self(sp.Integer(abs(number.p)))], [self(sp.Integer(number.q))]
            )
        if huge := re.fullmatch(r"(-?\d+?)(0{7,})", digits):
            digits = f"{huge[1]}e{len(huge[2])}"
        mantissa, _, power = digits.partition("e")
        mantissa = re.sub(r"(\d{20})(?=\d)", r"\1\\allowbreak ", mantissa)
        return re.sub(r"^(-?)1 \\cdot ", r"\1", rf"{mantissa} \cdot 10^{{{power}}}") if power else mantissa

    def _sum(self, e: sp.Expr) -> str:
        terms = sorted(map(self, e.as_ordered_terms()), key=lambda term: term.startswith("-"))
        return terms[0] + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in terms[1:])

    def _factor(self, e: sp.Expr) -> str:
        latex = self(e)
        loose = e.is_Add or latex.startswith(("-", r"\sum", r"\int"))
        return fenced(latex) if loose else latex

    def _product(self, e: sp.Expr) -> str:
        number, rest = e.as_coeff_Mul(rational=True)
        top, bottom, switches = list[sp.Expr](), list[sp.Expr](), list[sp.Expr]()
        for factor in sorted(rest.as_ordered_factors(), key=_place_in_a_product):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                bottom.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                (switches if isinstance(factor, sp.Piecewise) else top).append(factor)
        size = abs(number)
        above, below = (size, 1) if size.q >= 5 and decimal(size) else (sp.Integer(size.p), size.q)
        top, bottom = [above] * (above != 1) + top, [sp.Integer(below)] * (below != 1) + bottom
        parts = [self._ratio(top, bottom)] if top or bottom else []
        if bottom and switches and not parts[0].startswith(r"\frac"):
            parts = [fenced(parts[0])]
        return ("-" if number < 0 else "") + _multiplied([*parts, *map(self._factor, switches)])

    def _ratio(self, top: list[sp.Expr], bottom: list[sp.Expr]) -> str:
        if bottom and self.tall:
            over, under = (
                self.flat(s[0]) if len(s) == 1 else _multiplied(self._flat_factors(s)) for s in (top, bottom)
            )
            if max(width(over), width(under)) <= SHORT:
                return rf"\frac{{{over}}}{{{under}}}"
        return self._quotient([*map(self._factor, top)], [*map(self._factor, bottom)])

    def _flat_factors(self, factors: list[sp.Expr]) -> list[str]:
        return [replace(self, tall=False)._factor(factor) for factor in factors]

    def _quotient(self, top: list[str], bottom: list[str]) -> str:
        if not bottom:
            return _multiplied(top)
        over, under = _multiplied(top), _multiplied(bottom)
        loose = len(bottom) > 1 or r"\cdot" in under
        return over + ("/" if width(over + under) < 12 else r"/\allowbreak ") + (fenced(under) if loose else under)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        up = self.flat(exponent)
        if base == sp.E:
            return rf"\mathrm{{e}}^{{{up}}}" if width(up) <= 14 else r"\exp" + fenced(self(exponent))
        if width(up) > SHORT:
            return r"\mathrm{pow}" + fenced(self._each((base, exponent)))
        down = self(base)
        if exponent == sp.S.Half and width(down) <= SHORT:
            return rf"\sqrt{{{down}}}"
        bare = (base.is_Symbol and not re.search(r"\^|partial", down)) or re.fullmatch(r"[\d.]+|\\pi ", down)
        return (down if bare or type(base) in _FENCES else fenced(down)) + f"^{{{up}}}"

    def _pieces(self, e: sp.Piecewise) -> str:
        reversed_ = e.args[1:] == ((1, sp.true),) and e.args[0].expr == 0
        if (condition := sp.Not(e.args[0].cond) if reversed_ else indicated(e)) is not None:
            return r"\mathbf{1}" + fenced(self.flat(condition), r"\{", r"\}")
        if e.args[1:] == ((0, sp.true),):
            value, when = e.args[0]
            return _multiplied(
                [fenced(self(value)) if "/" in self(value) else self._factor(value), self(Indicator(when))]
            )
        cases = (
            self(value) + (r"\text{ otherwise}" if when == sp.true else rf"\allowbreak\text{{ if }}{self.flat(when)}")
            for value, when in e.args
        )
        return fenced(r";\allowbreak\ ".join(cases), "[", "]")

    def _function(self, e: sp.Expr) -> str:
        name = type(e).__name__
        if type(e) in _FENCES:
            return fenced(self(e.args[0]), *_FENCES[type(e)])
        if name == "polygamma":
            return (r"\psi" if e.args[0] == 0 else rf"\psi^{{({self.flat(e.args[0])})}}") + fenced(self(e.args[1]))
        if name == "factorial":
            return (self(e.args[0]) if e.args[0].is_Symbol else fenced(self(e.args[0]))) + "!"
        return (_FUNCTIONS.get(name) or self.names.word(name, "mathrm")) + fenced(self._each(e.args))

    def _condition(self, c: sp.Basic) -> str:
        if c.is_Relational:
            left, right = _balanced(c.lhs, c.rhs)
            return f"{self(left)} {_RELATIONS[c.rel_op]} {self(right)}"
        if bounds := _between(c):
            first, second = ("<" if side.rel_op in "<>" else r"\le" for side in bounds)
            return f"{self(bounds[0].lts)} {first} {self(bounds[0].gts)} {second} {self(bounds[1].gts)}"
        if isinstance(c, sp.And | sp.Or):
            clauses = (fenced(self(a)) if isinstance(a, sp.And | sp.Or) else self(a) for a in c.args)
            return rf"\allowbreak\text{{ {type(c).__name__.lower()} }}\allowbreak ".join(clauses)
        if isinstance(c, sp.Not):
            return r"\text{not }" + fenced(self(c.args[0]))
        return self(c.to_nnf()) if isinstance(c, sp.ITE) else self._by_sympy(c)


def _place_in_a_product(factor: sp.Expr) -> int:
    """A derivative comes last, or it would seem to act on what follows."""
    return 2 if factor.is_Symbol and "/" in factor.name else isinstance(factor, sp.Function | sp.Max | sp.Min)


def _between(both: sp.Basic) -> tuple[sp.Rel, sp.Rel] | None:
    """The bounds, if the condition puts one symbol between two others."""
    if not isinstance(both, sp.And) or len(both.args) != 2 or not all(hasattr(side, "lts") for side in both.args):
        return None
    return next(((a, b) for a, b in (both.args, both.args[::-1]) if a.gts == b.lts and a.gts.is_Symbol), None)


def _balanced(left: sp.Expr, right: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """`a - b` against 0 reads better as `a` against `b`."""
    negative, positive = sp.sift(sp.Add.make_args(left), lambda term: bool(term.as_coeff_Mul()[0] < 0), binary=True)
    if right != 0 or not negative or not positive:
        return left, right
    return sp.Add(*positive), sp.Add(*(-term for term in negative))


def _multiplied(factors: list[str]) -> str:
    gap = r"\allowbreak\," if width("".join(factors)) > 12 else r"\,"
    latex = factors[0] if factors else "1"
    for factor in factors[1:]:
        latex += (r" \cdot " if re.match(r"\d|\\mathbf", factor) else gap) + factor
    return latex
