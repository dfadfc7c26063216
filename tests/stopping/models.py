"""Stopped models, written briefly."""


def stopped(theta, noise, until, state=None, **costs):
    """The text of a model. `state` maps a name to (start, next); the default cost counts the steps."""
    lines = [f"[parameters]\ntheta = {theta}", "[noise]", *(f'{z} = "{law}"' for z, law in noise.items())]
    for x, (start, following) in (state or {}).items():
        lines += [f"[state.{x}]", f'start = "{start}"', f'next = "{following}"']
    terms = (f'{key} = "{value}"' for key, value in (costs or {"running": "1"}).items())
    return "\n".join([*lines, "[objective]", f'until = "{until}"', *terms])


def between(low, high, at=None):
    return f"{{ value = {low}, range = [{low}, {high}]" + ("" if at is None else f", simulate_at = {at}") + " }"


def what_if(value, at):
    return f"{{ value = {value}, simulate_at = {at} }}"


def cycle(theta, service="Exponential(mean=theta)", arrival="Exponential(rate=1)", more=None, **costs):
    """A busy cycle of a single-server queue."""
    state = {"W": (0, "Max(W + S - A, 0)"), **(more or {})}
    return stopped(theta, {"S": service, "A": arrival}, "W == 0", state, **costs)


def walk(theta, until="X <= 0", start=1, **costs):
    """A simple walk that goes up with probability theta."""
    return stopped(theta, {"B": "Bernoulli(p=theta)"}, until, {"X": (start, "X + 2*B - 1")}, **costs)


def killed(theta, draw="Exponential(mean=2)", chance="theta", state=None, **costs):
    """Each step is the last with the same chance."""
    return stopped(theta, {"B": f"Bernoulli(p={chance})", "Z": draw}, "B == 1", state, **costs)
