"""PV/V against the state, for the Lyapunov function of a proof. The curves are simulated: they prove nothing."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import ndtri

from lrverify.model.recursion import Recursion
from lrverify.prove.events import driving
from lrverify.prove.region import Region, Span
from lrverify.reporting.document import Figure, Formula, equation
from lrverify.reporting.plots.canvas import BLUE, GREEN, ORANGE, RED, canvas, label
from lrverify.search.floats import evaluate
from lrverify.search.simulation import sample
from lrverify.symbolic.prose import Math, say
from lrverify.verdicts.result import CheckResult

_DRAWS, _POINTS, _MOST_PANELS = 3000, 45, 3
_TICKS = (0, 0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 1, 1.001, 1.01, 1.1, 1.5, 2, 10, 100, 1000)
Witness = Mapping[str, Any]


class _Stratified(np.random.Generator):
    """Latin hypercube draws, since a proved drift is often slighter than the noise of plain ones."""

    def uniform(self, size: Any) -> Any:  # type: ignore[override]
        return (self.permutation(size) + 0.5) / size

    def exponential(self, size: Any) -> Any:  # type: ignore[override]
        return -np.log(self.uniform(size))

    def normal(self, size: Any) -> Any:  # type: ignore[override]
        return ndtri(self.uniform(size))


def _drifts(witness: Any) -> Iterator[Witness]:
    if isinstance(witness, Mapping) and {"V", "theta"} <= set(witness) and ("r" in witness or "eps" in witness):
        yield witness
    if isinstance(witness, Mapping | list | tuple):
        for part in witness.values() if isinstance(witness, Mapping) else witness:
            yield from _drifts(part)


def drift_of(result: CheckResult) -> Witness | None:
    """A drift in the model's own states, at best one that a verdict used and that covers the parameters' values."""
    recursion = result.model.recursion
    used = [name for verdict in result.methods.values() if verdict.verdict == "valid" for name in verdict.hypotheses]
    conditions = (result.conditions[name] for name in (*used, *result.conditions))
    found = [
        drift
        for condition in conditions
        if condition.status == "holds" and "E[w " not in str(condition.argument)  # a weighted drift bounds no PV
        for drift in _drifts(condition.witness)
        if set() < drift["V"].free_symbols <= set(recursion.states) and ("C" in drift) == (recursion.until is None)
    ]

    def misses(drift: Witness) -> bool:
        return not all(span.low <= recursion.value[name] <= span.high for name, span in drift["theta"].items())

    return min(found, key=misses, default=None)


def ratios(recursion: Recursion, V: sp.Expr, theta: Mapping[sp.Symbol, float], states: Mapping[sp.Symbol, Any]) -> Any:
    """PV/V at each of the states, with the same draws for all. A step that stops the chain counts as 0."""
    chain = driving(recursion) if recursion.until is None else recursion
    found = []
    for row in zip(*states.values()):
        state = dict(zip(states, row))
        known = sample(chain.noise, {**theta, **state}, _DRAWS, _Stratified(np.random.PCG64(0)))
        known |= {x: evaluate(value, known) for x, value in chain.next.items()}
        stopped = False if chain.until is None else evaluate(chain.until, known)
        with np.errstate(all="ignore"):
            found.append(np.mean(np.where(stopped, 0, evaluate(V, known))) / evaluate(V, state))
    return np.array(found)


def _space(recursion: Recursion, x: sp.Symbol) -> tuple[float, float, bool]:
    if (domain := recursion.domain.get(x)) is not None:
        return *(float(end.xreplace(dict(recursion.value))) for end in (domain.low, domain.high)), domain.integer  # type: ignore[return-value]
    return -np.inf, np.inf, False


def _visited(recursion: Recursion, theta: Mapping[sp.Symbol, float]) -> dict[sp.Symbol, Any]:
    """States from which a step is taken, in a short run. They show the scale, and the ends if none are declared."""
    rng, rows = np.random.default_rng(0), []
    known, formulas, going = sample(recursion.start_noise, dict(theta), 200, rng), recursion.start, np.ones(200, bool)
    for step in range(30):
        state = {x: np.broadcast_to(evaluate(value, known), 200) for x, value in formulas.items()}
        if step and recursion.until is not None:
            going &= ~evaluate(recursion.until, known | state)
        rows += [np.column_stack(list(state.values()))[going]] if step or recursion.until is None else []
        known, formulas = sample(recursion.noise, {**theta, **state}, 200, rng), recursion.next
    table = np.concatenate(rows)
    return dict(zip(recursion.start, table[np.isfinite(table).all(axis=1)].T))


def _axis(recursion: Recursion, x: sp.Symbol, seen: Any, small: Span | None) -> Any:
    """Values of one state that cover where the chain goes, and reach well beyond the set C."""
    low, high, integer = _space(recursion, x)
    edges = [seen.min(), seen.max(), *([float(small.low), float(small.high)] if small and small.bounded else [])]
    margin = 0.6 * (max(edges) - min(edges)) if small else 0
    floor = seen.min() if x not in recursion.domain and seen.min() >= 0 else low
    points = np.linspace(max(min(edges) - margin, floor), min(max(edges) + margin, high), _POINTS)
    points = np.append(points[:-1], [points[0] + 1e-3 * np.ptp(points), points[-1]])
    return np.unique(np.round(points) if integer or (seen == np.round(seen)).all() else points)


def _parameter_points(recursion: Recursion, theta: Region) -> list[dict[sp.Symbol, float]]:
    """The lowest corner of the range, the value, and the highest corner."""
    inside = {name: min(max(recursion.value[name], span.low), span.high) for name, span in theta.items()}
    corners = [{name: getattr(span, end) for name, span in theta.items()} for end in ("low", "high")]
    points = {tuple(point.values()): point for point in (corners[0], inside, corners[1])}
    return [{name: float(value) for name, value in point.items()} for point in points.values()]


def drift_figure(result: CheckResult) -> Figure | None:
    if (drift := drift_of(result)) is None:
        return None
    recursion, V, small = result.model.recursion, drift["V"], drift.get("C", {})
    thetas = _parameter_points(recursion, drift["theta"])
    seen = _visited(recursion, thetas[len(thetas) // 2])
    if not all(map(len, seen.values())):
        return None
    shown = [x for x in recursion.states if x in V.free_symbols][:_MOST_PANELS]
    figure, (panels,) = canvas(2.9, 1, len(shown), sharey=True)
    for axes, x in zip(panels, shown):
        points = _axis(recursion, x, seen[x], small.get(x))
        states = {y: np.full(len(points), np.sort(seen[y])[len(seen[y]) // 2]) for y in seen} | {x: points}
        for theta, colour in zip(thetas, (BLUE, ORANGE, RED)):
            name = ", ".join(f"{label(name.name)} = {value:.4g}" for name, value in theta.items())
            axes.plot(points, ratios(recursion, V, theta, states), color=colour, label=name, linewidth=1.3)
        _annotate(axes, drift, states, x)
    _scale(panels[0], drift)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", frameon=False, fontsize="small")
    ratio = Math("PV/V", r"P_\theta V / V")
    caption = say(
        "The ratio {ratio} for {V}{stop}. The curves are simulated, and the dashed bound is proved{outside}.{others}",
        **{
            "ratio": ratio,
            "V": equation(Math("V", "V"), V),
            "stop": "" if small else ", counting 0 for a step that stops",
        },
        outside=say(" outside the set {C}", C=Formula("C", "C")) if small else "",
        others=" In each panel the other states are at typical values." if len(recursion.states) > 1 else "",
    )
    return Figure("drift", figure, caption)


def _annotate(axes: Any, drift: Witness, states: Mapping[sp.Symbol, Any], x: sp.Symbol) -> None:
    bound = drift["r"] if "r" in drift else 1 - drift["eps"] * drift["F"] / drift["V"]
    points, small = states[x], drift.get("C", {})
    inside = evaluate(sp.And(*(span.condition(y) for y, span in small.items())), states) if small else False
    heights = np.where(inside, np.nan, np.broadcast_to(evaluate(bound, states), points.shape))
    axes.plot(points, heights, "k--", linewidth=1, label="proved bound")
    axes.axhline(1, color="#bbbbbb", linewidth=0.6, zorder=0)
    if x in small:
        low, high = max(float(small[x].low), points[0]), min(float(small[x].high), points[-1])
        axes.axvspan(low, high, color=GREEN, alpha=0.25, linewidth=5 if low == high else 0, label="small set $C$")
    axes.set_xlabel(label(x.name))


def _scale(axes: Any, drift: Witness) -> None:
    """Stretched near 1, where the drift is decided."""
    unit = min(max(float(1 - drift["r"]) if "r" in drift else 1e-3, 1e-3), 0.5)
    heights = np.concatenate([line.get_ydata() for each in axes.figure.axes for line in each.lines])
    stretch, unstretch = (lambda y: np.arcsinh((y - 1) / unit)), (lambda t: 1 + unit * np.sinh(t))
    ends = stretch(np.percentile(heights[np.isfinite(heights)], [0, 100]))
    axes.set_yscale("function", functions=(stretch, unstretch))
    ticks = [1.0]
    for tick in sorted(_TICKS, key=lambda tick: abs(tick - 1)):
        if all(abs(stretch(tick) - stretch(other)) > (ends[1] - ends[0]) / 12 for other in ticks):
            ticks.append(tick)
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(ylabel=r"$P_\theta V\,/\,V$", ylim=unstretch(ends + [-0.4, 0.4]))
