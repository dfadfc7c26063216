"""`derive`: the formulas behind each estimator, gathered for a reader."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from lrverify.derivation.pathwise import NoPathwiseDerivative, pathwise, tangent
from lrverify.derivation.score import draw_log_ratio, draw_score, step_score
from lrverify.derivation.transition import obstacle, primed, transition
from lrverify.derivation.weak.formulas import WeakFormulas, weak_formulas
from lrverify.derivation.weak.terms import NoWeakDerivative
from lrverify.displayed import Displayed
from lrverify.distributions.base import Distribution
from lrverify.distributions.formulas import exponential_of
from lrverify.errors import LrverifyError
from lrverify.model.model import Model
from lrverify.model.recursion import Recursion
from lrverify.symbolic.algebra import factored
from lrverify.symbolic.functions import Indicator, indicated, symbol
from lrverify.symbolic.linear import spread
from lrverify.symbolic.printing import plain

_MOST_TO_FACTOR = 30  # each power or function is a variable to sympy, which takes minutes to factor in many

Formulas = Mapping[str, sp.Expr]


@dataclass(frozen=True)
class DrawFormulas:
    """One draw. The formulas hold on its `support`; `score` is by parameter."""

    variable: sp.Symbol
    law: Distribution
    support: sp.Basic
    density: sp.Expr
    likelihood_ratio: sp.Expr
    score: Formulas


@dataclass(frozen=True)
class TransitionFormulas:
    """The law of the primed states given the states, where the conditions `provided` hold.

    `density` is the mass on an atom and a Lebesgue density elsewhere; `atoms` are (where, mass) pairs.
    """

    next_state: tuple[sp.Symbol, ...]
    density: sp.Expr
    atoms: tuple[tuple[sp.Basic, sp.Expr], ...]
    score: Formulas
    provided: tuple[sp.Basic, ...]


@dataclass(frozen=True)
class PathwiseFormulas:
    """Derivatives in one parameter with the uniforms fixed. `objective` is by the keys of the model file.

    The other keys are symbols such as dW/dtheta. `start` gives their first values, and `next` their recursion.
    """

    noise: Mapping[sp.Symbol, sp.Expr]
    start: Mapping[sp.Symbol, sp.Expr]
    next: Mapping[sp.Symbol, sp.Expr]
    objective: Formulas


@dataclass(frozen=True, repr=False)
class Derivation(Displayed):
    """Formulas, not proofs: whether an estimator built from them is valid is for `check` to say.

    Mappings are keyed by name. `reference` holds the parameter values that the likelihood ratios divide by,
    `start` the draws of a random start, and `score` that of one whole step. `missing` says why a part is absent.
    """

    model: Model
    reference: Formulas
    noise: Mapping[str, DrawFormulas]
    start: Mapping[str, DrawFormulas]
    score: Formulas
    transition: TransitionFormulas | None
    pathwise: Mapping[str, PathwiseFormulas]
    weak: Mapping[str, WeakFormulas]
    missing: Mapping[str, str]

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, **{key: _as_json(part) for key, part in vars(self).items() if key != "model"}}


def _as_json(part: Any) -> Any:
    if isinstance(part, sp.Basic):
        return plain(part)
    if isinstance(part, Mapping):
        return {str(key): _as_json(value) for key, value in part.items()}
    if isinstance(part, tuple | list):
        return [_as_json(value) for value in part]
    if isinstance(part, Distribution):
        return repr(part)
    return _as_json(vars(part)) if hasattr(part, "__dataclass_fields__") else part


def _tidy(expression: sp.Expr) -> sp.Expr:
    """The shortest of a few spellings, piece by piece."""
    if isinstance(expression, sp.Piecewise):
        return sp.Piecewise(*((_tidy(value), when) for value, when in expression.args))
    if expression.has(sp.Piecewise):
        return _by_switch(expression)
    if len(expression.atoms(sp.Pow, sp.Function)) > _MOST_TO_FACTOR:
        return expression
    by_term = sp.Add(*map(factored, sp.Add.make_args(expression)))
    return min(expression, by_term, factored(expression), spread(by_term), key=sp.count_ops)


def _by_switch(expression: sp.Expr) -> sp.Expr:
    """A sum with the terms that share their `Piecewise` factors gathered, as in (dW + dS)*Indicator(W + S > A)."""
    gathered: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expression):
        switches, others = sp.sift(sp.Mul.make_args(term), lambda f: isinstance(f, sp.Piecewise), binary=True)
        switch = sp.Mul(*(_tidy(_upright(factor)) for factor in switches))
        gathered[switch] = gathered.get(switch, 0) + sp.Mul(*others)
    return sp.Add(*(switch * (rest if rest.has(sp.Piecewise) else _tidy(rest)) for switch, rest in gathered.items()))


def _upright(switch: sp.Piecewise) -> sp.Expr:
    condition = indicated(sp.Piecewise(*((1 - value, when) for value, when in switch.args)))
    return switch if condition is None else Indicator(sp.Not(condition))


def _reference(recursion: Recursion) -> dict[sp.Symbol, sp.Expr]:
    taken = {name.name for name in (*recursion.parameters, *recursion.noise, *recursion.states)}
    found = {}
    for parameter in recursion.parameters:
        name = f"{parameter.name}_0"
        while name in taken:
            name += "0"
        taken.add(name)
        found[parameter] = recursion.simulate_at.get(parameter, symbol(name))
    return found


def _draw(z: sp.Symbol, law: Distribution, reference: Mapping[sp.Symbol, sp.Expr]) -> DrawFormulas:
    atoms = law.atoms()
    support = law.support().condition(z) if atoms is None else sp.Or(*(sp.Eq(z, value) for value, _ in atoms))
    ratio = exponential_of(sp.piecewise_fold(draw_log_ratio(law, z, reference)))
    scores = {parameter.name: _tidy(draw_score(law, z, parameter)) for parameter in reference}
    return DrawFormulas(z, law, support, law.density(z), ratio, scores)


def _transition(recursion: Recursion) -> TransitionFormulas | None:
    if (law := transition(recursion)) is None:
        return None
    scores = {parameter.name: _tidy(law.score(parameter)) for parameter in recursion.parameters}
    following = tuple(map(primed, recursion.states))
    return TransitionFormulas(following, law.density, tuple(law.atoms), scores, law.side_conditions)


def _pathwise(recursion: Recursion, parameter: sp.Symbol) -> PathwiseFormulas:
    found = pathwise(recursion, parameter)
    steady = recursion.horizon == "steady"
    once = recursion.horizon == "fixed" and recursion.steps == 1 and not recursion.states
    parts = {
        "steady" if steady else "mean" if once else "running": (recursion.running, found.running),
        "per": (recursion.per, found.per),
        "terminal": (recursion.terminal, found.terminal),
    }
    draws = {**found.start_noise, **found.noise}
    return PathwiseFormulas(
        {tangent(z, parameter): _tidy(slope) for z, slope in draws.items() if slope != 0},
        {found.tangents[x]: _tidy(slope) for x, slope in found.start.items()},
        {found.tangents[x]: _tidy(slope) for x, slope in found.next.items()},
        {key: _tidy(slope) for key, (value, slope) in parts.items() if not value.is_number},
    )


def derive(model: Model) -> Derivation:
    """The densities, likelihood ratios, scores, transition law, and pathwise and weak derivatives of a model."""
    if not isinstance(model, Model):
        raise LrverifyError(f"derive takes a Model, not a {type(model).__name__}; read a file with lrverify.load")
    recursion = model.recursion
    reference, missing, paths = _reference(recursion), {}, {}
    if (reason := obstacle(recursion)) is not None:
        missing["transition"] = reason
    for parameter in recursion.parameters:
        try:
            paths[parameter.name] = _pathwise(recursion, parameter)
        except NoPathwiseDerivative as error:
            missing["pathwise"] = str(error)
    try:
        weak = weak_formulas(recursion)
    except NoWeakDerivative as error:
        weak, missing["weak"] = {}, str(error)
    return Derivation(
        model,
        {parameter.name: value for parameter, value in reference.items()},
        {z.name: _draw(z, law, reference) for z, law in recursion.noise.items()},
        {z.name: _draw(z, law, reference) for z, law in recursion.start_noise.items()},
        {parameter.name: _tidy(step_score(recursion, parameter)) for parameter in recursion.parameters},
        _transition(recursion),
        paths,
        weak,
        missing,
    )
