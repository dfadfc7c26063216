"""Models that are hard to typeset."""

import shutil
from functools import cache

import pytest

import lrverify as lv

needs_tex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")

TEXT = (
    "100% of a_b & #1 for $5 or $6 \\input{/no/such/file} \\end{document} <script>alert(1)</script> ^^5c ~ {} }{ "
    '[x](y) *z* `c` | "q" \x1b[31m\u202e θ ≤ ∞ Vázquez Ørsted 中文 Привет 😀\n\n' + "w" * 300
)


@cache
def awkward():
    long = "a_very_long_name_that_a_user_might_nonetheless_type"
    model = lv.Model(
        name=TEXT[:150],
        description=TEXT,
        parameters={"θ": lv.Parameter(1, range=(0.5, 2)), "mu_1_max": 1, "p": 0.5},
        constants={"lambda": 2, "_c_": "1/3", "x1": 1e-20, "x_1": 10**40 + 1, "n": 3, "N": 4, "alpha": 1, long: 2},
        noise={"Größe": "Exponential(mean=θ)", "中": "Normal(mean=mu_1_max, sd=lambda)", "ж": "Bernoulli(p)"},
        let={"D_1": f"Größe*{long} + _c_*中**2*ж + x1*x_1*n*N*alpha"},
        state={"W_a": lv.State(start="Normal(mean=θ, sd=1)", next="W_a/2 + D_1")},
        objective=lv.Steps(3, running="W_a", terminal="W_a**2"),
    )
    return lv.check(model, method=["lr", "ipa"])


@cache
def sprawling():
    """Formulas many lines long, inside each construct that TeX cannot break."""
    total = " + ".join(f"{k + 1}*Z**{k}*theta**{k % 3}" for k in range(1, 24))
    pieces = ", ".join(f"({total} + {k}, Z < {k})" for k in range(1, 4))
    parts = {
        "a": f"({total})/({total} + 1)",
        "b": f"sqrt({total}) + exp(-({total})) + 2**({total}) + Abs({total} - 5)",
        "c": f"Piecewise({pieces}, (0, True))",
        "d": f"Z*Piecewise({pieces}, (0, True)) + Indicator({total} > 3 and Z < 2 or Z > 7)",
    }
    return lv.Model(
        parameters={"theta": 1}, noise={"Z": "Exponential(rate=theta)"}, let=parts, objective=lv.Mean("a + b + c + d")
    )
