"""One model, spelled in two ways or cut to part of its range, never gets opposite verdicts."""

import re

import pytest
import sympy as sp
from hypothesis import given

import lrverify as lv
from lrverify.symbolic.printing import plain
from tests.expressions import examples
from tests.hunt.judging import assert_consistent, proved, text_of
from tests.hunt.recursions import LAWS, sketches


def renamed(sketch):
    names = {"t": "lambda", "X": "E", "Z": "I", "A": "gamma"}
    return re.sub(r"\b[tXZA]\b", lambda found: names[found[0]], sketch.text())


def rewritten(sketch, change):
    recursion = lv.loads(sketch.text()).recursion
    parts = {"terminal": recursion.terminal, "until": recursion.until}
    objective = {k: v if k == "steps" else plain(change(parts.get(k, recursion.running))) for k, v in sketch.objective}
    return text_of(sketch.value, sketch.noise, objective, {x: (0, plain(change(v))) for x, v in recursion.next.items()})


def in_pieces(sketch):
    def change(e):
        e = e.replace(sp.Max, lambda a, *b: sp.Piecewise((a, a > sp.Max(*b)), (sp.Max(*b), True)))
        return e.replace(sp.Abs, lambda a: sp.Piecewise((a, a >= 0), (-a, True)))

    return rewritten(sketch, change)


def through_abs(sketch):
    return rewritten(sketch, lambda e: e.replace(sp.Max, lambda a, *b: (a + sp.Max(*b) + sp.Abs(a - sp.Max(*b))) / 2))


def rescaled(sketch):
    """In terms of Y = 5 - 3 X."""

    def of_y(part):
        return part if isinstance(part, int) else re.sub(r"\bX\b", "((5 - Y)/3)", part)

    states = sketch.step and {"Y": (5, f"5 - 3*({of_y(sketch.step)})")}
    return text_of(sketch.value, sketch.noise, {key: of_y(part) for key, part in sketch.objective}, states)


def with_idle_coordinate(sketch):
    noise, states = (
        sketch.noise | {"N": "Uniform(low=0, high=1)"},
        sketch.step and {"X": (0, sketch.step), "Y": (1, "Y/2 + N")},
    )
    return text_of(sketch.value, noise, dict(sketch.objective), states)


def written_out(sketch):
    return sketch.text().replace(sketch.law, LAWS[sketch.law][1] or f"Mixture(weights=[1], components=[{sketch.law}])")


@pytest.mark.parametrize("respell", [renamed, in_pieces, through_abs, rescaled, with_idle_coordinate, written_out])
@examples(3, 70)
@given(sketches())
def test_spellings_agree(respell, sketch):
    assert_consistent(proved(sketch.text()), proved(respell(sketch)), f"{sketch.text()}\n\n{respell(sketch)}")


@examples(3, 80)
@given(sketches())
def test_what_holds_on_a_range_holds_on_its_parts(sketch):
    whole = proved(sketch.text(f"{{ value = {sketch.value}, range = [0.3, 0.7] }}"))
    universal = {method: conclusions & {"valid", "finite"} for method, conclusions in whole.items()}
    for part in (sketch.value, "{ value = 0.5, range = [0.5, 0.7] }"):
        assert_consistent(universal, proved(sketch.text(part)), sketch.text(part))
