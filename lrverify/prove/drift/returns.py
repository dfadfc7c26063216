"""Harris recurrence and Kendall sets, each either proved or refuted."""

import sympy as sp

from lrverify.prove.drift.ascent import somewhere, where
from lrverify.prove.drift.escape import Escape, escape
from lrverify.prove.drift.explosion import Explosion, explosion
from lrverify.prove.drift.result import Drift, upper_bound
from lrverify.prove.drift.stability import at_value, drifts, first_drifts, recurrence, small_sets, summary
from lrverify.prove.drift.tails import no_geometric_return
from lrverify.prove.drift.target import no_single_class
from lrverify.prove.finding import Finding, fails, holds, unknown
from lrverify.prove.setting import Setting, remembered
from lrverify.symbolic.prose import Math, joined, say
from lrverify.symbolic.rounding import round_down

_KENDALL = Math("sup E[z^T(A)] < oo", r"\sup_{x \in A} \mathrm{E}_x[z^{T(A)}] < \infty")


def _escape(setting: Setting) -> Escape | Explosion | None:
    return None if first_drifts(setting) is not None else escape(setting) or explosion(setting)


@remembered
def positive_harris(setting: Setting) -> Finding:
    if (found := recurrence(setting)).holds:
        return found
    if (away := _escape(setting)) is not None:
        return away.failure()
    classes = no_single_class(setting)
    return classes if classes.fails else found


def returns_to_small_set(setting: Setting) -> Finding:
    """That a small set is visited infinitely often from every state, which a null recurrent chain does too."""
    found = positive_harris(setting)
    null = found.fails and found.witness.get("transient") is False
    return unknown(say("The chain has no stationary law, but it may be null recurrent.")) if null else found


@remembered
def geometric(setting: Setting) -> Finding:
    """A geometric drift towards a petite set. It fails where no small set is a Kendall set."""
    if (found := drifts(setting)) is not None:
        return summary(found)
    away = _escape(setting)
    if isinstance(away, Escape) and not away.everywhere:
        away = explosion(setting)
    if away is not None:
        return away.failure(say("A small set with a finite mean return time would give it a stationary law."))
    heavy = somewhere(setting, no_geometric_return)
    if heavy is None:
        stable = recurrence(setting)
        return unknown(
            say("No geometric drift was found; a lyapunov hint may help.") if stable.holds else stable.because
        )
    part, (z, why) = heavy
    return fails(
        say("{why} {where}, no small set is therefore a Kendall set.", where=where(part), why=why),
        throughout=part is setting,
        theta=part.theta,
        draw=z,
    )


@remembered
def kendall_set(setting: Setting) -> Finding:
    """Glynn and L'Ecuyer's A8, with an explicit z (Lemma 4 of the proofs)."""
    found, small = geometric(setting), small_sets(setting)
    if not found.holds:
        return found
    first, drift = at_value(setting, first_drifts(setting) or ()), at_value(setting, drifts(setting) or ())
    z = _base(drift, small) if drift.C == first.C else None
    if z is None:
        closing = say("So the part of the small set below a high enough level of V is a Kendall set.")
        return holds(joined([found.because, closing], " "), **found.witness, A=small.witness["A"])
    closing = say("So {bound} for the small set A, {A}, with z = {z}.", bound=_KENDALL, A=small.witness["A"], z=z)
    return holds(joined([found.because, closing], " "), **found.witness, A=small.witness["A"], z=z)


def _base(drift: Drift, small: Finding) -> sp.Expr | None:
    """1/r if A holds C. Otherwise r**(-s), where s = chance/(2 + 2*log M) and M bounds r**(-time) over one attempt."""
    setting, A, r = drift.setting, small.witness["A"], 1 - drift.eps
    whole = setting.near & setting.states
    top = upper_bound(setting, drift.V, whole & drift.C)
    if top is None or upper_bound(setting, drift.V, whole.where(A)) is None or "pieces" in small.witness:
        return None
    if setting.ledger.proves(A, whole & drift.C, 10):
        return 1 + round_down(1 / r - 1, 2)
    steps, chance = small.witness["steps"] + 1, small.witness["chance"]
    log_M = sp.ceiling(steps * (1 / r - 1)) + int(sp.ceiling(top + steps * drift.b)).bit_length()
    return 1 + chance * round_down(drift.eps / (2 + 2 * log_M), 1)
