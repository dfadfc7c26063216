"""What can go wrong in a simulation."""

from lrverify.errors import LrverifyError


class SimulationError(LrverifyError):
    """A simulation that cannot give an honest result."""


def endless(step_limit: int) -> SimulationError:
    return SimulationError(
        f"a path or cycle had not ended after {step_limit:,} steps, and cutting it short would bias the estimate. "
        "Check that the model stops or returns in finite mean time; in steady state, a variant that runs on "
        "paths of a fixed horizon needs no cycles."
    )


def not_finite() -> SimulationError:
    return SimulationError(
        "the simulation gave a value that is infinite or not a number. The usual causes are an overflow (a state, "
        "cost or likelihood ratio that explodes), a function used outside its domain, a Root with no sign change, "
        "and a written-out density too narrow to locate. Rescale the model or shorten the horizon."
    )
