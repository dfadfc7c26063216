"""Results as strict JSON."""

import json
import math
from typing import Any


def as_json(data: Any) -> str:
    return json.dumps(_finite(data), indent=1)


def _finite(data: Any) -> Any:
    """JSON has no NaN or infinity, so those become null."""
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
