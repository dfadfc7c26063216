"""Small models for the tests of the prover's foundations."""

from lrverify.model.reader import loads

COUNT = "integers [0, oo)"


def chain(noise, states, objective=None, theta="{ value = 0.5, range = [0.4, 0.6] }"):
    """`states` maps a name to (start, next) or (start, next, domain). The parameter is `t`."""
    lines = ["[parameters]", f"t = {theta}", "[noise]", *(f'{name} = "{law}"' for name, law in noise.items())]
    for name, (start, step, *domain) in states.items():
        lines += [f"[state.{name}]", f'start = "{start}"', f'next = "{step}"', *(f'domain = "{d}"' for d in domain)]
    return loads("\n".join([*lines, "[objective]", objective or f'steady = "{next(iter(states))}"']))
