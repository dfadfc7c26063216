"""From a syntax tree to sympy, by an allow-list of operations. No text is ever run as code."""

import ast
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.distributions.registry import FAMILIES
from lrverify.errors import ModelError
from lrverify.model import algebra, limits
from lrverify.model.names import RESERVED, excerpt, folded
from lrverify.model.syntax import Syntax, comma_remedy, read_syntax
from lrverify.model.vocabulary import (
    CONSTANTS,
    FUNCTIONS,
    USAGE,
    is_condition,
    unknown_function,
    unknown_name,
    wrong_kind,
)
from lrverify.symbolic.functions import Root, symbol

_RELATIONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge, ast.Eq: sp.Eq, ast.NotEq: sp.Ne}


@dataclass(frozen=True)
class Meaning:
    """What a name stands for. The other fields are those of `Parser`, carried to where the name is used."""

    value: Any
    size: int = 1
    depth: int = 0
    needs: tuple[tuple[sp.Basic, sp.Basic], ...] = ()


# The names of a model, by folded spelling. One that is declared but may not be used yet means None.
Scope = Mapping[str, Meaning | None]


class Parser:
    """Builds one entry. `root_ends` gives the interval in which a `Root` with no ends of its own lies.

    `needs` collects (where, condition) for each root, logarithm and quotient, since sympy may cancel one,
    as in `sqrt(Z)**2`, and so hide that it can be undefined.
    """

    def __init__(self, text: str, scope: Scope, root_ends: Callable[[], tuple[Any, Any]] = lambda: (-sp.oo, sp.oo)):
        self.syntax: Syntax = read_syntax(text)
        self.scope, self.root_ends = scope, root_ends
        self.needs: list[tuple[sp.Basic, sp.Basic]] = []
        self.size = self.depth = self._level = 0
        self._bound: dict[str, sp.Symbol] = {}
        self._where: sp.Basic = sp.true

    def meaning(self) -> Meaning:
        value = self.build(self.syntax.tree)
        return Meaning(value, self.size, self.depth, tuple(dict.fromkeys(self.needs)))

    def build(self, node: ast.expr) -> Any:
        """A sympy expression, a condition, a law, or a tuple of them."""
        self._level += 1
        self._count(1, 0)
        try:
            value = self._dispatch(node)
            if isinstance(value, sp.Basic) and not isinstance(node, ast.Name):
                self._note_needs(algebra.checked(value))
            return value
        except algebra.Undefined as why:
            raise ModelError(f"{self.syntax.quote(node)} {why}") from None
        except ModelError:
            raise
        except (ArithmeticError, TypeError, ValueError, NotImplementedError, RecursionError) as error:
            raise ModelError(f"{self.syntax.quote(node)} cannot be evaluated as a real number. Simplify it.") from error
        finally:
            self._level -= 1

    def number(self, node: ast.expr) -> sp.Expr:
        return self._of_kind("number", self.build(node), node)

    def condition(self, node: ast.expr) -> sp.Basic:
        return self._of_kind("condition", self.build(node), node)

    def _of_kind(self, kind: str, value: Any, node: ast.expr) -> Any:
        if isinstance(value, sp.Expr) if kind == "number" else is_condition(value):
            return value
        raise wrong_kind(kind, value, self.syntax.quote(node), self.syntax.text)

    def _count(self, size: int, depth: int) -> None:
        self.size += size
        self.depth = max(self.depth, self._level + depth)
        if self.depth > limits.NESTING:
            raise ModelError(f"operations nest more than {limits.NESTING} deep, [let] included. Simplify the model.")
        if self.size > limits.OPERATIONS:
            raise ModelError(f"with [let] written out there are over {limits.OPERATIONS} operations. Simplify it.")

    def _note_needs(self, value: sp.Basic) -> None:
        for need in algebra.presumed_by(value):
            if (need.free_symbols | self._where.free_symbols).isdisjoint(self._bound.values()):
                self.needs.append((self._where, need))

    @contextmanager
    def _only_where(self, condition: sp.Basic) -> Iterator[None]:
        outer, self._where = self._where, sp.And(self._where, condition)
        yield
        self._where = outer

    def _dispatch(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(id=placeholder):
                return self._word(self.syntax.word(placeholder))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node)
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                return self._product(node)
            case ast.BinOp(op=ast.Pow()):
                return algebra.power(self.number(node.left), self.number(node.right))
            case ast.UnaryOp(op=ast.USub()):
                return -self.number(node.operand)
            case ast.UnaryOp(op=ast.UAdd()):
                return self.number(node.operand)
            case ast.UnaryOp(op=ast.Not()):
                return sp.Not(self.condition(node.operand))
            case ast.BoolOp():
                return self._connective(isinstance(node.op, ast.And), node.values)
            case ast.Compare() if all(type(sign) in _RELATIONS for sign in node.ops):
                sides = algebra.comparable([self.number(side) for side in (node.left, *node.comparators)])
                return sp.And(*map(algebra.relation, (_RELATIONS[type(sign)] for sign in node.ops), sides, sides[1:]))
            case ast.List() | ast.Tuple():
                return tuple(map(self.build, node.elts))
            case ast.Call(func=ast.Name(id=placeholder)) if all(keyword.arg for keyword in node.keywords):
                return self._call(self.syntax.word(placeholder), node)
            case ast.Subscript():
                raise algebra.Undefined("has an index. Give each coordinate a name, and call functions with ( ).")
        raise algebra.Undefined("is not in the expression language. Check its operators.")

    def _word(self, word: str) -> Any:
        if word[0] in "0123456789.":
            return algebra.number(word)
        name = folded(word)
        if name in self._bound:
            return self._bound[name]
        if name in self.scope:
            if (meaning := self.scope[name]) is None:
                raise ModelError(f"`{word}` is not defined at this point. Define each name above those that use it.")
            self._count(meaning.size, meaning.depth)
            self.needs += [(sp.And(self._where, where), need) for where, need in meaning.needs]
            return meaning.value
        if name.lower() in CONSTANTS and (name in RESERVED or name.lower() not in map(str.lower, self.scope)):
            return CONSTANTS[name.lower()]
        raise ModelError(unknown_name(word, [*self.scope, *self._bound]))

    def _operands(self, node: ast.expr, plain: type, inverse: type) -> Iterator[tuple[bool, sp.Expr]]:
        """(inverted, operand) along a chain such as a - b + c, which counts as one level of nesting."""
        chain = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, plain | inverse):
            chain.append((isinstance(node.op, inverse), node.right))
            node = node.left
        return ((inverted, self.number(operand)) for inverted, operand in reversed([*chain, (False, node)]))

    def _sum(self, node: ast.expr) -> sp.Expr:
        return sp.Add(*(-term if minus else term for minus, term in self._operands(node, ast.Add, ast.Sub)))

    def _product(self, node: ast.expr) -> sp.Expr:
        product = sp.S.One
        for divides, factor in self._operands(node, ast.Mult, ast.Div):
            if divides:
                factor = algebra.checked(1 / factor)
                self._note_needs(factor)
            product = algebra.checked(product * factor)
        return product

    def _connective(self, every: bool, nodes: list[ast.expr]) -> sp.Basic:
        join, result = (sp.And, sp.true) if every else (sp.Or, sp.false)
        for node in nodes:
            if (undecided := result if every else sp.Not(result)) == sp.false:
                break
            with self._only_where(undecided):
                result = join(result, self.condition(node))
        return result

    def _call(self, word: str, node: ast.Call) -> Any:
        name, nodes = FUNCTIONS.get(word.lower()), node.args
        families = {family.lower(): family for family in FAMILIES}
        if name is None and word.lower() in families:
            return self._law(word if word in FAMILIES else families[word.lower()], node)
        if name is None or node.keywords:
            raise ModelError(unknown_function(word, folded(word) in self.scope, bool(node.keywords)))
        if name in ("Max", "Min", "Piecewise") and len(nodes) > limits.ARGUMENTS:
            raise algebra.Undefined(f"has more than {limits.ARGUMENTS} arguments. Simplify the model.")
        match name, nodes:
            case _, [argument] if name in algebra.ONE_ARGUMENT:
                return algebra.ONE_ARGUMENT[name](self.number(argument))
            case "Max" | "Min", [_, _, *_]:
                self._refuse_decimal_comma(nodes)
                return getattr(sp, name)(*map(self.number, nodes))
            case "Indicator", [argument]:
                return algebra.piecewise([(sp.S.One, self.condition(argument)), (sp.S.Zero, sp.true)])
            case "Piecewise", [_, *_]:
                return self._piecewise(nodes)
            case "Root", [equation, unknown, *ends] if len(ends) in (0, 2):
                value, variable = self._with_bound(equation, unknown)
                if variable not in value.free_symbols:
                    raise algebra.Undefined("does not mention its unknown. Write Root(expression in y, y).")
                return Root(value, variable, *(map(self.number, ends) if ends else self.root_ends()))
            case "And" | "Or", [_, *_]:
                return self._connective(name == "And", nodes)
            case "Not", [argument]:
                return sp.Not(self.condition(argument))
            case "Eq" | "Ne", [left, right]:
                return algebra.relation(getattr(sp, name), *algebra.comparable([self.number(left), self.number(right)]))
        usage = USAGE.get(name, f"{name}(x)")
        raise algebra.Undefined(f"has the wrong number of arguments. Write {usage}.{comma_remedy(self.syntax.text)}")

    def _refuse_decimal_comma(self, nodes: list[ast.expr]) -> None:
        """In `Max(W - 0,5, 0)` the one comma with no space after it is more likely a decimal comma."""
        for left, right in zip(nodes, nodes[1:]) if len(nodes) > 2 and ", " in self.syntax.text else ():
            last, first = (
                pick((part for part in ast.walk(side) if isinstance(part, ast.Name)), key=lambda n: n.col_offset)
                for pick, side in ((max, left), (min, right))
            )
            pair = f"{self.syntax.word(last.id)},{self.syntax.word(first.id)}"
            if pair in self.syntax.text and (remedy := comma_remedy(pair)):
                raise algebra.Undefined(f"is ambiguous.{remedy} If not, put a space after the comma.")

    def _piecewise(self, nodes: list[ast.expr]) -> sp.Expr:
        pieces, otherwise = [], sp.true
        for node in nodes:
            if not isinstance(node, ast.Tuple | ast.List) or len(node.elts) != 2:
                raise algebra.Undefined(f"is not of the form {USAGE['Piecewise']}.{comma_remedy(self.syntax.text)}")
            if otherwise == sp.false:
                break
            with self._only_where(otherwise):
                when = self.condition(node.elts[1])
            if when != sp.false:  # a branch that the constants switch off may be undefined
                with self._only_where(sp.And(otherwise, when)):
                    pieces.append((self.number(node.elts[0]), when))
            otherwise = sp.And(otherwise, sp.Not(when))
        return algebra.piecewise(pieces)

    def _with_bound(self, body: ast.expr, variable: ast.expr) -> tuple[sp.Expr, sp.Symbol]:
        """The body and its bound variable, renamed if substitution could capture or replace it."""
        word = self.syntax.word(variable.id) if isinstance(variable, ast.Name) else "0"
        if word[0] in "0123456789.":
            raise algebra.Undefined(f"needs a name for its variable, not {self.syntax.quote(variable)}.")
        mentioned = (self.scope.get(folded(other)) for other in set(self.syntax.words))
        taken = {inner.name for meaning in mentioned if meaning for inner in algebra.bound_symbols(meaning.value)}
        taken |= {*self.scope, *(outer.name for outer in self._bound.values())}
        name = fresh = folded(word)
        while fresh in taken:
            fresh += "_"
        outer, self._bound = self._bound, {**self._bound, name: symbol(fresh)}
        value = self.number(body)
        self._bound = outer
        return value, symbol(fresh)

    def _law(self, name: str, node: ast.Call) -> Distribution:
        family = FAMILIES[name]
        known = {keyword.lower(): keyword for choice in family.keywords for keyword in choice}
        nodes: dict[int | str, ast.expr] = dict(enumerate(node.args))
        for keyword in node.keywords:
            word = self.syntax.word(keyword.arg or "")
            if (word := known.get(word.lower(), word)) in nodes:
                raise ModelError(f"{name} is given {excerpt(word)} twice. Remove one.")
            nodes[word] = keyword.value
        values: dict[int | str, Any] = {}
        if name == "Density":
            body, variable = (i if i in nodes else family.keywords[0][i] for i in (0, 1))
            if body not in nodes or variable not in nodes:
                raise ModelError("Density needs a formula and its variable. Write Density(expression, z, low, high).")
            values[body], values[variable] = self._with_bound(nodes[body], nodes[variable])
        values = {place: values[place] if place in values else self._argument(nodes[place]) for place in nodes}
        positional = [value for place, value in values.items() if isinstance(place, int)]
        try:
            return family(*positional, **{place: value for place, value in values.items() if isinstance(place, str)})
        except ModelError as error:
            raise ModelError(f"{error.message.rstrip('.')}.{comma_remedy(self.syntax.text)}") from None

    def _argument(self, node: ast.expr) -> Any:
        value = self.build(node)
        for part in value if isinstance(value, tuple) else (value,):
            if not isinstance(part, sp.Expr | Distribution):
                raise wrong_kind("number", part, self.syntax.quote(node), self.syntax.text)
        return value
