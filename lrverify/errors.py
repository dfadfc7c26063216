"""The errors that a user can cause. Each message names the cause and the remedy."""


class LrverifyError(Exception):
    """A request that cannot be carried out. The command line prints it and exits with 2."""


class ModelError(LrverifyError, ValueError):
    """Bad input in a model. `key` is the entry as the model file spells it, such as `noise.S`."""

    def __init__(self, message: str, key: str | None = None, source: str | None = None, line: int | None = None):
        super().__init__(message)
        self.message, self.key, self.source, self.line = message, key, source, line

    def __str__(self) -> str:
        place = [self.source, f"line {self.line}" if self.line else None, self.key]
        return ": ".join([*filter(None, place), self.message])


class NotValidError(LrverifyError):
    """An estimate was asked of a method that is not proved valid. The command line exits with 1."""
