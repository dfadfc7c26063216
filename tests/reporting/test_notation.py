import pytest
import sympy as sp

from lrverify.prove.region import Region, Span
from lrverify.reporting.formats.tex_math import Typesetter
from lrverify.reporting.formats.tex_names import Names
from lrverify.reporting.terminal import as_text
from lrverify.reporting.views.arguments import Arguments
from lrverify.reporting.views.sentences import is_formula, typeset
from lrverify.symbolic.functions import Indicator, symbol
from lrverify.symbolic.prose import say
from lrverify.verdicts.result import Condition

x, y, t = map(symbol, "xyt")


def tex(part, tall=False):
    return Typesetter(Names(), tall)(part).replace(r"\allowbreak", "").replace(" ", "")


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("θ", r"\theta"),
        ("lambda", r"\lambda"),
        ("mu_1_max", r"\mu_{1,\mathrm{max}}"),
        ("rate2", r"\mathit{rate}_{2}"),
        ("_x", r"\mathit{\_x}"),
        ("W_1'", r"W_{1}^{\prime}"),
        ("X#0", "X_{0}"),
        ("Z#1", r"Z^{\circ1}"),
        ("dW'/dtheta", r"\partial_{\theta}W^{\prime}"),
    ],
)
def test_names(name, latex):
    assert tex(symbol(name)) == latex


def test_names_that_would_look_alike_are_told_apart():
    declared = ("x1", "x_1", "theta", "θ", "y1")
    assert len(set(map(Names(declared).latex, declared))) == 5 and Names(declared).latex("y1") == "y_{1}"


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        (y - x, "y-x"),
        (x / (2 * y), r"x/(2\,y)"),
        (t - (x + y) / t, "t-(x+y)/t"),
        (sp.Mul(-1, x + y, evaluate=False), "-(x+y)"),
        ((x / y) ** t, "(x/y)^{t}"),
        (sp.Integer(-2) ** x, "(-2)^{x}"),
        (sp.Rational(1, 3) ** x, "(1/3)^{x}"),
        (3 * 2**x, r"3\cdot2^{x}"),
        (sp.exp(3 * x / 50), r"\mathrm{e}^{0.06\,x}"),
        (x / (3 * 10**9), r"x/(3\cdot10^{9})"),
        (x**-2, "1/x^{2}"),
        (sp.Rational("1e-20"), "10^{-20}"),
        (sp.Rational("1e-20") ** x, "(10^{-20})^{x}"),
        (x / y * Indicator(x - y > 0), r"(x/y)\cdot\mathbf{1}\{x>y\}"),
        (sp.Piecewise((0, x < 1), (1, True)), r"\mathbf{1}\{x\ge1\}"),
        ((x > 0) & (x <= 1), r"0<x\le1"),
        (symbol("dx/dt") * y, r"y\,\partial_{t}x"),
    ],
)
def test_formulas_keep_their_meaning(formula, latex):
    assert tex(formula) == latex


def test_only_a_short_quotient_gets_a_bar():
    assert tex(x / (y + 1), tall=True) == r"\frac{x}{y+1}"
    assert r"\frac" not in tex(x / sum(y**k for k in range(20)), tall=True)


def test_notation_in_a_sentence_is_joined_up_and_words_are_left_alone():
    region = Region({t: Span(0, 1, low_open=True)})
    sentence = say("A set A has r = {r} for {region}, by GL.A4 and a lemma, i.e. in 2 step(s).", r=x, region=region)
    found = typeset(sentence)
    assert [tex(part) for part in found.parts if is_formula(part)] == ["A", "r=x", r"t\in(0,1]"]
    assert as_text(found) == str(sentence).replace("step(s)", "steps")


def test_an_argument_is_referred_to_only_where_it_is_the_same():
    drift = "For all t, the function {V} has a drift that is much too long to be printed twice over."
    follows = " Every state of that set leads to a small set, so the chain is positive Harris recurrent."
    arguments = Arguments()

    def argued(name, V, more=""):
        return as_text(arguments.of(Condition(name, "holds", say(""), say(drift + follows + more, V=V), {})))

    assert "function x" in argued("One", x)
    assert argued("Two", x) == "As for One."
    assert argued("Three", x, " So it is.") == "Start as for One. So it is."
    assert argued("Four", y) == (drift + follows).format(V="y")
