"""`lrverify.check`."""

from collections.abc import Iterable

from lrverify.model.model import Model
from lrverify.search.searcher import searching_ledger
from lrverify.verdicts.judge import Request, judge
from lrverify.verdicts.options import methods_named, moments_named, require_model, seconds_in
from lrverify.verdicts.result import CheckResult


def check(
    model: Model, method: str | Iterable[str] | None = None, budget: float = 60.0, moments: Iterable[int] = (1, 2)
) -> CheckResult:
    """Decides, for each method (by default all four), whether it is valid and whether its variance is finite.

    What is not settled within `budget` seconds is `unknown`. `moments` are the orders k, beside 1 and 2, for
    which L'Ecuyer's conditions are tested. Raises `ModelError` if the model is proved not to be well defined.
    """
    require_model(model)
    return judge(model, searching_ledger(), Request(methods_named(method), moments_named(moments)), seconds_in(budget))
