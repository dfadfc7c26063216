"""Steady-state models written in a line."""

import lrverify as lv

POSITIVE, COUNT = "[0, oo)", "integers [0, oo)"


def chain(theta, steady, per=1, domain=None, start=0, hint=None, simulate_at=None, **entries):
    """An entry whose name ends in an underscore is the next value of a state; any other is a draw."""
    low, high = theta if isinstance(theta, tuple) else (theta, theta)
    domains = domain if isinstance(domain, dict) else dict.fromkeys((name[:-1] for name in entries), domain)
    return lv.Model(
        parameters={"t": lv.Parameter(low, range=(low, high) if low != high else None, simulate_at=simulate_at)},
        noise={name: law for name, law in entries.items() if not name.endswith("_")},
        state={
            n[:-1]: lv.State(start=start, next=move, domain=domains[n[:-1]])
            for n, move in entries.items()
            if n.endswith("_")
        },
        objective=lv.Steady(steady, per=per),
        **({} if hint is None else {"hints": lv.Hints(lyapunov=hint)}),
    )


def queue(theta, steady="W", S="Exponential(mean=t)", A="Exponential(rate=1)", W_="Max(W + S - A, 0)", **more):
    return chain(theta, steady, domain=POSITIVE, S=S, A=A, W_=W_, **more)


def autoregression(theta, steady="X", Z="Normal(mean=t, sd=1)", X_="X/2 + Z", **more):
    return chain(theta, steady, Z=Z, X_=X_, **more)


def queue_length(theta, steady="Q"):
    return chain(theta, steady, domain=COUNT, B="Bernoulli(t)", Q_="Max(Q + 2*B - 1, 0)")


def pareto_queue(shape, steady="W"):
    return queue((0.5, 0.8), steady, S=f"Pareto(shape={shape}, scale=0.5)", A="Exponential(rate=t)")


def birth_and_death(theta, up, down, steady="X*H", domain=COUNT):
    """A continuous-time chain with these rates."""
    laws = {"H": f"Exponential(rate={up} + {down})", "B": f"Bernoulli(({up})/({up} + {down}))"}
    return chain(theta, steady, per="H", domain=domain, X_="X + 2*B - 1", **laws)


def dam(theta, X_, steady="X"):
    return chain(theta, steady, domain=POSITIVE, Z="Exponential(mean=t)", X_=X_)
