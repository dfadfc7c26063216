"""Short ways to write the text of a model."""

QUEUE = {"W": (0, "Max(W + S - A, 0)")}
MM1 = {"S": "Exponential(rate=theta)", "A": "Exponential(rate=1)"}
NORMAL = "Normal(mean=theta, sd=1)"
PARETO = "Pareto(shape=theta, scale=1)"


def _opening(noise, theta):
    laws = noise if isinstance(noise, dict) else {"Z": noise}
    return f"[parameters]\ntheta = {theta}\n[noise]\n" + "".join(f'{z} = "{law}"\n' for z, law in laws.items())


def one(noise, mean, theta=2):
    return _opening(noise, theta) + f'[objective]\nmean = "{mean}"\n'


def chain(noise, states, steps, theta=2, **objective):
    text = _opening(noise, theta)
    text += "".join(f'[state.{x}]\nstart = "{start}"\nnext = "{then}"\n' for x, (start, then) in states.items())
    return text + f"[objective]\nsteps = {steps}\n" + "".join(f'{key} = "{cost}"\n' for key, cost in objective.items())


def over(low, high):
    return f"{{value = {high}, range = [{low}, {high}]}}"


def what_if(value, simulated):
    return f"{{value = {value}, simulate_at = {simulated}}}"
