"""A model defined by a Python file. Unlike a TOML file, this is a program, and it is run."""

import sys
import traceback
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType

from lrverify.errors import LrverifyError, ModelError
from lrverify.model.model import Model


def run_script(path: Path, source: bytes) -> Model:
    module = ModuleType("_lrverify_model_file")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look the file's classes up here
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        # Standard output is kept for results, and the caller reports the model's warnings.
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=UserWarning, module=module.__name__)
            exec(compile(source, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _blamed(error, path) from error
    finally:
        if folder in sys.path:
            sys.path.remove(folder)
    if not isinstance(model := vars(module).get("model"), Model):
        raise ModelError("the file does not define `model` as a model. End it with model = lrverify.Model(...).")
    return model


def _blamed(error: BaseException, path: Path) -> ModelError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    line = lines[-1] if lines else getattr(error, "lineno", None)
    if isinstance(error, ModelError):
        return ModelError(error.message, error.key, line=line)
    cause = " ".join(str(error.msg if isinstance(error, SyntaxError) else error).split())
    if isinstance(error, LrverifyError):
        return ModelError(cause, line=line)
    return ModelError(f"running the file raised {type(error).__name__}: {cause.rstrip('.')}. Correct it.", line=line)
