"""The commands and their options. Nothing heavy is imported, so that `--help` is instant."""

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NoReturn

from lrverify import __version__
from lrverify.errors import LrverifyError
from lrverify.model.names import excerpt, likely_fix

METHODS = ("lr", "lr-transition", "ipa", "mvd")
COMMANDS = {
    "check": "prove or refute that each gradient estimator is valid",
    "estimate": "check, then estimate the value and the gradient by simulation",
    "report": "write the argument as .tex, .pdf, .html or .md",
    "derive": "show densities, scores, pathwise and weak derivatives, and the transition law",
    "compare": "run all the valid methods and variants side by side",
    "sweep": "estimate at several values of one parameter",
    "region": "split a parameter's range into proved, refuted and undecided intervals",
    "recheck": "verify a certificate without searching",
    "models": "list the bundled models",
    "new": "write a commented model file to start from",
}
_EPILOG = """\
Try `lrverify check mm1`, and `lrverify COMMAND --help` for the options of a command.
Exit codes: 0 done, 1 not proved valid or not verified, 2 bad input."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise LrverifyError(f"{message.rstrip('.')}{'' if message.endswith('?') else '.'} See `{self.prog} --help`.")


class _Program(_Parser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        first = next(iter(sys.argv[1:] if args is None else args), None)
        if first is not None and first not in (*COMMANDS, "-h", "--help", "--version"):
            remedy = "Options go after the command" if first.startswith("-") else likely_fix(first, COMMANDS)
            self.error(f"{excerpt(first)} is not a command. {remedy}")
        return super().parse_known_args(args, namespace)


class _Command(_Parser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        options, unknown = super().parse_known_args(args, namespace)
        if flags := [word.partition("=")[0] for word in unknown if word.startswith("-")]:
            known = [flag for action in self._actions for flag in action.option_strings if flag.startswith("--")]
            self.error(f"unknown option {excerpt(flags[0])}. {likely_fix(flags[0], known)}")
        if unknown:
            self.error(f"{excerpt(unknown[0])} is one argument too many. Repeat an option to give it twice")
        return options, unknown


def _one_of(known: Sequence[str]) -> Callable[[str], str]:
    def read(word: str) -> str:
        if (name := word.lower().replace("_", "-")) not in known:
            raise argparse.ArgumentTypeError(f"{excerpt(word)} is unknown. {likely_fix(word, known)}")
        return name

    return read


def _whole(least: int, most: int) -> Callable[[str], int]:
    def read(word: str) -> int:
        try:
            number = Decimal(word)
            if least <= number <= most and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        raise argparse.ArgumentTypeError(f"{excerpt(word)} is not a whole number from {least} to {most:.3g}")

    return read


def _positive(word: str) -> float:
    try:
        number = float(word.removesuffix("%")) / (100 if word.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{excerpt(word)} is not a positive number such as 0.5")
    return number


def _model(command: argparse.ArgumentParser, proves: bool = True) -> None:
    add = command.add_argument
    add("model", metavar="MODEL", help="a .toml file, a .py file that defines `model`, or a bundled name")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="another value of a parameter or constant")
    add("--range", action="append", default=[], metavar="NAME=LOW:HIGH", help="another range, or NAME=none for none")
    if proves:
        add("--budget", type=_positive, default=60.0, metavar="SECONDS", help="time for the proofs (default: 60)")


def _simulation(command: argparse.ArgumentParser, one_method: bool = True) -> None:
    add = command.add_argument
    if one_method:
        methods = ("auto", *METHODS)
        add("--method", type=_one_of(methods), metavar="M", help=f"{', '.join(methods)} (default: auto)")
        add("--variant", type=str.lower, metavar="V", help="a variant of the method (default: a good one)")
        add("--rel-error", type=_positive, metavar="R", help="run until the intervals are this tight, as in 0.01")
    add("--samples", type=_whole(2, 10**15), metavar="N", help="independent paths or cycles (default: about 2 s)")
    add("--horizon", type=_whole(1, 10**12), metavar="N", help="steps of each path, for steady-state variants")
    add("--seed", type=_whole(0, 2**128), metavar="S", help="makes the run reproducible")
    add("--backend", type=_one_of(("numpy", "numba")), metavar="B", help="numpy or numba (default: the faster)")
    add("--workers", type=_whole(1, 4096), metavar="N", help="local processes (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--force", action="store_true", help="run methods that are not proved valid, marked as unverified")


def command_line() -> argparse.ArgumentParser:
    program = _Program(
        prog="lrverify",
        description="Prove that a simulation gradient estimator is valid, write the argument, and run it.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    program.add_argument("--version", action="version", version=f"lrverify {__version__}")
    group = program.add_subparsers(dest="command", metavar="COMMAND", required=True, parser_class=_Command)
    command = {
        name: group.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.", allow_abbrev=False)
        for name, job in COMMANDS.items()
    }
    for name in ("check", "estimate", "report", "derive", "compare", "sweep", "region"):
        _model(command[name], proves=name != "derive")
    for name in ("estimate", "compare", "sweep"):
        _simulation(command[name], one_method=name != "compare")
    method = {"type": _one_of(METHODS), "metavar": "M"}
    _own_options(command, method)
    for parser in command.values():
        parser.add_argument("--json", action="store_true", help="write one JSON object to standard output")
    return program


def _own_options(command: dict[str, Any], method: dict[str, Any]) -> None:
    add = command["check"].add_argument
    add("--method", action="append", **method, help=f"{', '.join(METHODS)}; may be repeated (default: all)")
    add("--moment", action="append", type=_whole(1, 1000), metavar="K", help="also test L'Ecuyer's A1(K) to A3(K)")
    add("--certificate", metavar="FILE", help="write the proofs as JSON, for `lrverify recheck`")

    add = command["report"].add_argument
    add("-o", "--output", required=True, metavar="FILE", help="ends in .tex, .pdf, .html or .md")
    add("--fragment", action="store_true", help="the body only, to \\input or to embed")
    add("--estimate", action="store_true", help="add simulated numbers")
    add("--plots", action=argparse.BooleanOptionalAction, help="default: in .pdf and .html, if matplotlib is there")
    for name in ("check", "region", "compare", "sweep"):
        command[name].add_argument("--plot", metavar="FILE", help="also draw the result, as .png, .pdf or .svg")

    add = command["region"].add_argument
    add("--method", required=True, **method, help=", ".join(METHODS))
    add("--claim", required=True, type=_one_of(("valid", "finite-variance")), help="valid or finite-variance")

    add = command["sweep"].add_argument
    add("-o", "--output", metavar="FILE", help="also write the table, as .csv or .json")
    add = command["sweep"].add_mutually_exclusive_group().add_argument
    add("--points", type=_whole(2, 10_000), metavar="N", help="evenly spaced over the range (default: 9)")
    add("--values", nargs="+", metavar="X", help="the values themselves")

    for name in ("region", "sweep"):
        command[name].add_argument("--parameter", metavar="P", help="needed if the model has several")
    add = command["recheck"].add_argument
    add("file", metavar="FILE", help="written by `lrverify check --certificate`")
    add("--budget", type=_positive, default=300.0, metavar="SECONDS", help="time to verify it in (default: 300)")
    add = command["new"].add_argument
    add("file", metavar="FILE", nargs="?", default="model.toml", help="must not exist yet (default: model.toml)")
    add("--from", dest="bundled", metavar="NAME", help="copy this bundled model instead")
