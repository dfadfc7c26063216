"""Each quick check agrees with its paper, and stops agreeing when lrverify is made to answer wrongly."""

from collections.abc import Mapping
from dataclasses import is_dataclass, replace

import pytest
import sympy as sp

import lrverify as lv
from proofs_checks import glynn_lecuyer
from proofs_checks.__main__ import CHECKS, table
from proofs_checks.tools import at_theta

# These call `check` only to hand its result to `estimate`.
READ_NO_VERDICT = {
    *("GL:corollaries_2_and_3", "GL:table_1", "GG:theorem_3_5"),
    *("GO:growth_rates", "GO:covariances"),
}
OPPOSITE = {"holds": "fails", "fails": "holds", "valid": "rejected", "rejected": "valid"}
OPPOSITE |= {"finite": "infinite", "infinite": "finite"}


def scaled(part, kind, factor):
    """A copy in which each value of that kind is multiplied."""
    if isinstance(part, kind):
        return part * factor
    if isinstance(part, Mapping):
        return {key: scaled(value, kind, factor) for key, value in part.items()}
    if type(part) in (list, tuple):
        return type(part)(scaled(value, kind, factor) for value in part)
    if is_dataclass(part):
        return replace(part, **scaled(vars(part), kind, factor))
    return part


def wrong_verdicts(checked):
    def condition(found):
        witness = {key: 2 * value if key == "z" else value for key, value in found.witness.items()}
        return replace(found, status=OPPOSITE.get(found.status, "holds"), witness=witness)

    def verdict(found):
        return replace(found, verdict=OPPOSITE.get(found.verdict, "valid"), variance=OPPOSITE.get(found.variance))

    return replace(
        checked,
        conditions={name: condition(found) for name, found in checked.conditions.items()},
        methods={name: verdict(found) for name, found in checked.methods.items()},
    )


FAULTS = {
    "derive": lambda derived: scaled(derived, sp.Expr, sp.Rational(11, 10)),
    "check": wrong_verdicts,
    "estimate": lambda found: scaled(found, float, 4 if found.method == "lr-transition" else 1.5),
}


class Calls:
    """Stands in for lrverify's functions. It remembers their answers, and spoils those of the `faulty` one."""

    def __init__(self, monkeypatch):
        self.answers, self.faulty = {}, None
        for name in FAULTS:
            monkeypatch.setattr(lv, name, self.wrapped(name, getattr(lv, name)))

    def wrapped(self, name, function):
        def call(subject, *arguments, **options):
            key = name, getattr(subject, "model", subject), repr((arguments, options))
            if key not in self.answers:
                self.answers[key] = function(subject, *arguments, **options)
            return FAULTS[name](self.answers[key]) if name == self.faulty else self.answers[key]

        return call


@pytest.mark.parametrize("name", CHECKS)
def test_the_check_agrees_and_can_fail(name, monkeypatch):
    calls = Calls(monkeypatch)
    figures = list(CHECKS[name](True))
    assert figures and all(figure.agrees for figure in figures), table(figures)

    relied_on = {function for function, *_ in calls.answers} - ({"check"} if name in READ_NO_VERDICT else set())
    assert relied_on
    for calls.faulty in sorted(relied_on):
        assert not all(figure.agrees for figure in CHECKS[name](True)), f"a wrong {calls.faulty} went unnoticed"


def test_repeated_runs_give_the_variances_of_table_1():
    variances = glynn_lecuyer.by_repeats(lv.check(at_theta("mm1", 0.1), "lr"), "lr", "plain", repeats=600)
    published = {quantity: row[0] for (quantity, name), row in glynn_lecuyer.TABLE_1.items() if name == "IP"}
    assert variances == pytest.approx(published, rel=0.35)
