"""Prove that a simulation gradient estimator is valid, write the argument, and run it.

The names in `__all__` are the public interface; the subpackages are internal. Names load on
first use, so that `lrverify --help` does not wait for sympy.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "verdicts.check": ["check"],
    "estimation.estimate": ["estimate"],
    "estimation.compare": ["compare"],
    "estimation.sweep": ["sweep"],
    "estimation.results": ["Comparison", "Estimate", "Sweep"],
    "verdicts.recheck": ["Recheck", "recheck"],
    "verdicts.region": ["Regions", "region"],
    "verdicts.result": ["CheckResult", "Condition", "Verdict"],
    "distributions.registry": [
        *("Distribution", "Support", "ClosedForm", "Bernoulli", "Beta", "Binomial", "Categorical", "Cauchy"),
        *("Density", "Exponential", "Gamma", "Geometric", "Gumbel", "Laplace", "LogNormal", "Logistic", "Mixture"),
        *("NegativeBinomial", "Normal", "Pareto", "Poisson", "StudentT", "Triangular", "Uniform", "Weibull"),
    ],
    "errors": ["LrverifyError", "ModelError", "NotValidError"],
    "symbolic.functions": ["Root"],
    "model.parts": ["Hints", "Indicator", "Mean", "Parameter", "State", "Steady", "Steps", "Until"],
    "derivation.derive": ["derive"],
    "model.model": ["Model"],
    "model.reader": ["load", "loads"],
    "model.library": ["models"],
    "model.starter": ["new"],
    "search.drift.templates": ["lyapunov_template"],
    "reporting.report": ["report"],
    "assertion": ["assert_valid"],
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'lrverify' has no attribute {name!r}")
    return getattr(import_module(f"lrverify.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
