"""The hypotheses of the steady-state theorems on the likelihood ratio (Theorems 1 to 3 of the proofs)."""

from dataclasses import replace

import sympy as sp

from lrverify.prove.admissible import admit
from lrverify.prove.drift.result import space
from lrverify.prove.drift.stability import NO_DRIFT, Drifts, drifts, recurrence, small_sets, summary
from lrverify.prove.finding import Finding, holds, unknown
from lrverify.prove.jumps.regularity import regular
from lrverify.prove.regularity import reweighting, score_size
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.algebra import symbols_in
from lrverify.symbolic.functions import derivative
from lrverify.symbolic.prose import Math, joined, say

Exponents = tuple[sp.Rational, sp.Rational, sp.Expr]


def _menu(*rows: str) -> tuple[Exponents, ...]:
    return tuple(tuple(sp.oo if word == "oo" else sp.Rational(word) for word in row.split()) for row in rows)


# (p, q, K): the orders of moment of the objective, of the score and of a cycle's length.
_FOR_VARIANCE = _menu(
    "3 7 oo", "4.2 4.2 oo", "2.01 420 oo", "16 2.4 oo", "4 32 10", "8 8 9", "5.5 420 6.5", "420 420 4.1"
)
_FOR_MEAN = _menu(
    "1.5 3.5 oo", "2.1 2.1 oo", "1.005 210 oo", "8 1.2 oo", "2 32 5", "4 4 5", "2.5 420 3.5", "420 420 2.02"
)
_SMOOTH = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.tanh, sp.atan, sp.erf)


def moves_state(setting: Setting) -> sp.Expr | None:
    """The first formula for a next state that mentions a parameter."""
    return next((move for move in setting.recursion.next.values() if symbols_in(move) & set(setting.theta)), None)


def held_path(setting: Setting) -> Finding:
    """With the noise held, the parameters leave the path alone, and the objective is almost surely smooth in them."""
    recursion = setting.recursion
    if not setting.interior:
        return unknown(say("The range touches the edge of the admissible parameters."))
    if (move := moves_state(setting)) is not None:
        return unknown(say("A parameter appears in the next state {move}; lr-transition or ipa may apply.", move=move))
    for term in (recursion.running, recursion.per):
        if _rough_part(setting, term) is not None:
            # A kink does no harm if no step lands on it: the stationary law has the null sets of the paths.
            found = regular(setting, True)
            return found if found.holds else unknown(found.because)
    explicit = (symbols_in(recursion.running) | symbols_in(recursion.per)) & set(setting.theta)
    objective = "is continuously differentiable in them" if explicit else "does not either"
    return holds(
        say("The recursion mentions no parameter, and the objective {it}.", it=objective), next=dict(recursion.next)
    )


def _rough_part(setting: Setting, term: sp.Expr) -> sp.Expr | None:
    parameters = set(setting.theta)
    if term.is_Symbol or not symbols_in(term) & parameters:
        return None
    parts = term.args
    if isinstance(term, sp.Piecewise) and not any(symbols_in(condition) & parameters for _, condition in parts):
        parts = tuple(value for value, _ in parts)
    elif isinstance(term, sp.Pow | sp.log):
        whole = term.is_Pow and term.exp.is_Integer
        clear = setting.ledger.nonzero if whole else setting.ledger.positive
        if not (whole and term.exp > 0) and not clear(parts[0], setting.step, 60):
            return term
    elif not isinstance(term, _SMOOTH):
        return term
    return next((rough for part in parts if (rough := _rough_part(setting, part)) is not None), None)


def _objectives(setting: Setting) -> list[sp.Expr]:
    terms = setting.recursion.running, setting.recursion.per
    slopes = (derivative(term, name) for term in terms for name in setting.theta)
    return [term for term in dict.fromkeys([*terms, *slopes]) if not term.is_number]


@remembered
def _first_met(setting: Setting, menu: tuple[Exponents, ...]) -> tuple[Exponents, Drifts] | None:
    score = score_size(setting.recursion)
    for p, q, K in menu:
        found = drifts(setting, [*((g, p) for g in _objectives(setting)), (score, q)], None if sp.oo == K else K)
        if found is not None:
            return (p, q, min(drift.order for drift in found)), found
    return None


@remembered
def joint_moments(setting: Setting, bound: sp.Rational) -> Finding:
    """A drift whose F dominates moments of orders p and q, with 1/p + 1/q + 2/K below the bound, 1 or 1/2."""
    if not (stable := recurrence(setting)).holds:
        return unknown(stable.because)
    met = _first_met(setting, _FOR_VARIANCE) or (_first_met(setting, _FOR_MEAN) if bound == 1 else None)
    if met is None or not (total := 1 / met[0][0] + 1 / met[0][1] + 2 / met[0][2]) < bound:
        return unknown(
            say(
                "No Lyapunov function was found that dominates enough moments of the objective and of the score. "
                "A lyapunov hint that grows faster than the objective may help."
            )
        )
    (p, q, K), drift = met[0], summary(met[1])
    spelled = Math("1/p + 1/q", "1/p + 1/q") if sp.oo == K else Math("1/p + 1/q + 2/K", "1/p + 1/q + 2/K")
    because = say(
        "Given the state, the moments of order p = {p} of {terms}, and of order q = {q} of the score, are at most a "
        "constant times {F}{order}; and {sum} = {total} < {bound}.",
        **{"p": p, "q": q, "terms": joined(_objectives(setting) or [setting.recursion.running]), "bound": bound},
        **{"F": "V" if sp.oo == K else "F", "order": "" if sp.oo == K else say(", for a drift of order K = {K}", K=K)},
        **{"sum": spelled, "total": total},
    )
    return holds(joined([drift.because, because], " "), **{**drift.witness, "p": p, "q": q})


def reweighted(setting: Setting) -> bool:
    return bool(reweighting(setting.recursion))


@remembered
def simulated(setting: Setting) -> Setting | None:
    """The model under the parameters at which it is simulated."""
    recursion = setting.recursion
    ranges = {**recursion.range, **{name: (value, value) for name, value in recursion.simulate_at.items()}}
    moved = replace(recursion, value={**recursion.value, **recursion.simulate_at}, range=ranges, simulate_at={})
    found = admit(moved, setting.ledger, setting.moments)
    return found if isinstance(found, Setting) else None


def cycle_model(setting: Setting, running: sp.Expr) -> Setting | None:
    """The model that sums `running` from the atom until its return there, if one atom serves the whole range.

    With no state, that is a single step.
    """
    if not setting.recursion.states:
        one_step = replace(setting.recursion, horizon="fixed", steps=1, running=running, per=sp.S.One)
        return replace(setting, recursion=one_step, memory={})
    small = small_sets(setting)
    if not small.holds or "pieces" in small.witness or not small.witness.get("atom") or not small.witness["uniform"]:
        return None
    atom, box = small.witness["atom"], space(setting)
    # At an end of its side, an inequality says the same and is easier to reason about.
    back = sp.And(*(x <= value if value == box[x].low else sp.Eq(x, value) for x, value in atom.items()))
    changes = {
        "start": atom,
        "start_noise": {},
        "horizon": "stopped",
        "until": back,
        "running": running,
        "per": sp.S.One,
    }
    found = admit(replace(setting.recursion, **changes), setting.ledger, setting.moments)
    return found if isinstance(found, Setting) else None


def cycles_end(setting: Setting) -> Finding:
    """That the simulated chain is Harris recurrent. With common supports it then returns to the same small sets."""
    if not reweighted(setting):
        return holds(say("The model is simulated at the parameter asked about."), simulate_at={})
    other = simulated(setting)
    found = unknown(NO_DRIFT) if other is None else recurrence(other)
    return replace(found, because=say("Under simulate_at: {why}", why=found.because))
