"""Reads the entries of a document, in the scope of its declared names."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from lrverify.distributions.base import Distribution
from lrverify.errors import ModelError
from lrverify.model import algebra
from lrverify.model.document import DECLARING, Document, entry
from lrverify.model.names import excerpt, folded
from lrverify.model.parser import Meaning, Parser
from lrverify.model.recursion import Domain
from lrverify.model.syntax import as_typed, comma_remedy, read_syntax
from lrverify.model.vocabulary import is_condition, wrong_kind
from lrverify.symbolic.functions import Root, symbol

_KINDS = {"parameters": "parameter", "noise": "noise", "state": "state"}
_DOMAIN = re.compile(r"(?:(integers?|ℤ)|reals?|ℝ)? ?(?:([\[(\]])(.*)([\])\[]))?", re.IGNORECASE)
_DOMAIN_FORMS = 'Write it like "[0, oo)", "(0, 1]", "integers" or "integers [0, 6]".'


def exact_number(text: str) -> sp.Rational:
    """The rational number that the text spells, such as 0.1, 1e-20 or 1/3."""
    parser = Parser(text, {})
    value = parser.number(parser.syntax.tree)
    if not value.is_Rational:
        raise ModelError(f"{excerpt(text)} is not a finite decimal or a fraction. Write it as one.")
    return value


class Entries:
    """Each entry is read twice: as `shown`, with the user's constants and named expressions, and as `plain`.

    `presumed` gathers what entries need in order to be real but no longer show, because sympy cancelled it.
    """

    def __init__(self, document: Document):
        self.document = document
        self.shown: dict[str, Any] = {}
        self.presumed: list[tuple[str, sp.Basic]] = []
        self.domain: dict[str, Domain] = {}
        self.mentioned: set[str] = set()
        self._section = {name: section for section in DECLARING for name in document[section]}
        self._plain_names: dict[str, Meaning | None] = {
            folded(name): Meaning(symbol(name)) if section in _KINDS else None
            for name, section in self._section.items()
        }
        self._shown_names = dict(self._plain_names)
        self.reading: str | None = None

    def define(self, section: str, name: str) -> None:
        """Reads a constant or a named expression, and lets later entries use it."""
        key = f"{section}.{name}"
        with entry(key):
            meaning = self._read(key, self.document[section][name], name if section == "let" else None)
            if not isinstance(meaning.value, sp.Basic):
                raise wrong_kind("number", meaning.value, *self._quoted(self.document[section][name]))
            if section == "constants":
                self._require_only(meaning.value, (), "A constant is a number: move this entry to [let].")
        self._plain_names[folded(name)] = meaning
        shown = replace(meaning, value=self.shown[key]) if is_condition(meaning.value) else Meaning(symbol(name))
        self._shown_names[folded(name)] = shown

    def plain(self, key: str, text: str, kind: str, sees: Collection[str], why: str = "") -> Any:
        """The entry as a "number", a "condition", a "law" or a "start"; it may mention the sections in `sees`."""
        with entry(key):
            meaning = self._read(key, text, key.split(".")[1] if key.startswith("state.") else None)
            value = meaning.value
            fits = {"number": sp.Expr, "law": Distribution, "start": sp.Expr | Distribution}
            if not (is_condition(value) if kind == "condition" else isinstance(value, fits[kind])):
                raise wrong_kind("number" if kind == "start" else kind, value, *self._quoted(text))
            if isinstance(value, sp.Basic) and _is_infinite(value):
                raise ModelError(f"{excerpt(text)} can be infinite. Use oo only as an end of an interval.")
            self._require_only(value, sees, why)
            self._note_presumptions(key, meaning)
        return value

    def read_domain(self, state: str) -> None:
        key, text = f"state.{state}.domain", as_typed(self.document["state"][state]["domain"])
        with entry(key):
            if not text or not (found := _DOMAIN.fullmatch(text)):
                raise ModelError(f"{excerpt(text)} is not a domain. {_DOMAIN_FORMS}")
            ends = self._read(key, found[3] if found[2] else "-oo, oo", None).value
            if not isinstance(ends, tuple) or len(ends) != 2 or not all(isinstance(end, sp.Expr) for end in ends):
                raise ModelError(f"a domain has two ends. {_DOMAIN_FORMS}{comma_remedy(text)}")
            for end in ends:
                self._require_only(end, ("parameters",), "The ends of a domain may mention parameters and constants.")
            opened = [
                bracket != shut and not end.is_infinite for bracket, shut, end in zip(found.group(2, 4), "[]", ends)
            ]
            domain = Domain(ends[0], ends[1], bool(found[1]), *opened)
            width = domain.high - domain.low
            if width == sp.nan or width.is_extended_negative or (width.is_zero and any(opened)):
                raise ModelError(f"{excerpt(text)} is empty. Put the lower end first.")
        self.domain[state] = domain
        self.shown[key] = replace(domain, low=self.shown[key][0], high=self.shown[key][1])

    def sections_behind(self, name: str) -> set[str]:
        """The sections of the names on which a named expression depends."""
        meaning = self._plain_names[folded(name)]
        return {self._section[free.name] for free in meaning.value.free_symbols} if meaning else set()

    def _read(self, key: str, text: str, owner: str | None) -> Meaning:
        def ends() -> tuple[sp.Expr, sp.Expr]:
            return self._root_ends(owner)

        self.reading = key
        meaning = Parser(text, self._plain_names, ends).meaning()
        self.shown[key] = Parser(text, self._shown_names).meaning().value
        self.mentioned |= _words([text])
        return meaning

    def _root_ends(self, owner: str | None) -> tuple[sp.Expr, sp.Expr]:
        """The domain of the state that `owner` is, or that it helps to define; else that of all the states."""
        users = {folded(owner or "")}
        for name, text in self.document["let"].items():
            users |= {folded(name)} if users & _words([text]) else set()
        states = self.document["state"]
        served = (
            [owner]
            if owner and owner in states
            else [name for name in states if users & _words([states[name]["next"]])]
        )
        domains = [self.domain.get(name, Domain()) for name in served or states] or [Domain()]
        if len({(domain.low, domain.high) for domain in domains}) > 1:
            raise ModelError("Root could lie in the domain of several states. Write Root(expression, y, low, high).")
        return domains[0].low, domains[0].high

    def _require_only(self, value: Any, sees: Collection[str], why: str) -> None:
        for name in sorted(free.name for free in value.free_symbols):
            if self._section[name] not in sees:
                raise ModelError(f"this depends on the {_KINDS[self._section[name]]} `{name}`. {why}")

    def _note_presumptions(self, key: str, meaning: Meaning) -> None:
        if not meaning.needs:
            return
        visible = {need for part in expressions_in(meaning.value) for need in algebra.presumed_within(part)}
        for where, need in meaning.needs:
            strict = sp.Gt(need.lhs, 0) if isinstance(need, sp.Rel) else need
            covered = need in visible or strict in visible
            covered |= isinstance(need, sp.Rel) and {sp.Ge(need.lhs, 0), sp.Ne(need.lhs, 0)} <= visible
            if not covered and (condition := sp.Or(sp.Not(where), need)) != sp.true:
                self.presumed.append((key, condition))

    @staticmethod
    def _quoted(text: str) -> tuple[str, str]:
        return excerpt(text), text


def _words(texts: Iterable[str]) -> set[str]:
    """The names in the texts. One that cannot be read is reported when its own turn comes."""
    words: set[str] = set()
    for text in texts:
        try:
            words |= set(map(folded, read_syntax(text).words))
        except ModelError:
            continue
    return words


def expressions_in(value: Any) -> list[sp.Basic]:
    if isinstance(value, Distribution):
        value = tuple(value.arguments.values())
    return [part for item in value for part in expressions_in(item)] if isinstance(value, tuple) else [value]


def _is_infinite(value: sp.Basic) -> bool:
    """Whether an infinity occurs other than as an end of a `Root` or a side of a comparison."""
    if isinstance(value, Root):
        return _is_infinite(value.equation)
    parts = [part for part in value.args if not (isinstance(value, sp.Rel) and part in (sp.oo, -sp.oo))]
    return value in (sp.oo, -sp.oo) or any(map(_is_infinite, parts))
