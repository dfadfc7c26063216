"""The short view of any result, for a terminal or a notebook."""

from hashlib import sha256
from importlib import import_module
from typing import Any

from lrverify.errors import LrverifyError
from lrverify.model.model import Model
from lrverify.reporting.document import Block, Document

# By name, so that showing a verdict does not import the estimators.
_VIEWS = {
    "Model": ("model", "model_blocks"),
    "Derivation": ("derivation", "derivation_blocks"),
    "CheckResult": ("verdicts", "check_blocks"),
    "Verdict": ("verdicts", "verdict_blocks"),
    "Condition": ("verdicts", "condition_blocks"),
    "Recheck": ("verdicts", "recheck_blocks"),
    "Regions": ("regions", "regions_blocks"),
    "Estimate": ("estimates", "estimate_blocks"),
    "Comparison": ("estimates", "comparison_blocks"),
    "Sweep": ("estimates", "sweep_blocks"),
}


def brief(result: Any) -> Document:
    kind = next((each.__name__ for each in type(result).__mro__ if each.__name__ in _VIEWS), None)
    if kind is None:
        raise LrverifyError(f"cannot show a {type(result).__name__}; give a model or a result of lrverify")
    module, view = _VIEWS[kind]
    blocks = getattr(import_module(f"lrverify.reporting.views.{module}"), view)(result)
    model = result if isinstance(result, Model) else getattr(result, "model", None)
    return Document("", blocks) if model is None else about(model, blocks)


def about(model: Model, blocks: list[Block], subtitle: str = "") -> Document:
    sections = (model.parameters, model.constants, model.noise, model.let, model.state)
    names = tuple(name.name for section in sections for name in section)
    key = sha256(model.to_toml().encode("utf-8", "replace")).hexdigest()[:6]
    return Document((model.name or "").strip() or "A stochastic recursion", blocks, names, key, subtitle)
