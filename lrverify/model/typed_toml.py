"""TOML as people type it: with curly quotes, odd spaces, bare Greek keys and unquoted formulas.

One pass respells each statement as strict TOML on the same line and notes where each key is. `tomllib` reads that.
"""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from lrverify.errors import ModelError
from lrverify.model import limits
from lrverify.model.names import excerpt
from lrverify.model.syntax import comma_remedy
from lrverify.model.writer import quoted

Path = tuple[str, ...]

_INVISIBLE = "\u200b\u2060\ufeff\x1a"
_SPACE = re.compile(rf"(?:[^\S\n]|[{_INVISIBLE}])*(?:#[^\n]*)?")
_BLANK = re.compile(rf"(?:[\s{_INVISIBLE}]+|#[^\n]*|```(?:toml)?(?=\s|$))*")  # with the fences of pasted Markdown
_QUOTES = "\"'“”„«‘’‚"
_STRICT_STRING = re.compile(r'"""(?:[^\\]|\\.)*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'', re.DOTALL)
_CURLY_STRINGS = (
    re.compile(r'[“”„]{3}(.*?)[“”"]{3}', re.DOTALL),
    re.compile(r'[“”„«"]([^\n]*?)[“”»"](?=[^\S\n]*(?:[,.=\]}#\n]|$))'),
    re.compile(r"[‘’‚']([^\n]*?)[‘’'](?=[^\S\n]*(?:[,.=\]}#\n]|$))"),
)
_BARE_KEY = re.compile(rf"[^\s=.,:\[\]{{}}#{_QUOTES}{_INVISIBLE}]+")
_LEFT_TO_TOML = re.compile(r"0[xob][0-9a-fA-F_]{1,99}|\d{4}-\d\d-\d\d.*|\d\d:\d\d:\d\d.*")


@dataclass(frozen=True)
class Statement:
    """A header or a key with its value, in strict TOML and without its comment."""

    path: Path
    line: int
    text: str


def read_toml(text: str) -> tuple[dict[str, Any], list[Statement]]:
    """The tables, with numbers as the text that was typed, and every statement, those in inline tables too."""
    scanner = _Scanner(re.sub("\r{0,2}\n|\r", "\n", text))
    strict = scanner.strict_text()
    try:
        return tomllib.loads(strict), scanner.statements
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        line = int(found[2]) if found else scanner.statements[-1].line
        statement = [statement for statement in scanner.statements if statement.line <= line][-1]
        cause = found[1] if found else str(error)
        if re.match("Cannot|Duplicate", cause):
            cause = "this is already given above. Remove or rename one of the two."
        elif re.search("escape|hex", cause, re.IGNORECASE):
            cause = "a backslash in double quotes starts an escape. Double it, or use single quotes."
        else:
            cause = f"this is not TOML ({cause[:80].lower()}). Retype it."
        raise ModelError(cause, ".".join(statement.path)[: 3 * limits.NAME_CHARACTERS], line=line) from None


class _Scanner:
    def __init__(self, text: str):
        self.text, self.at, self.line, self.values = text, 0, 1, 0
        self.statements: list[Statement] = []

    def strict_text(self) -> str:
        lines: list[str] = []
        table: Path = ()
        while self._take(_BLANK) and self.at < len(self.text):
            lines += [""] * (self.line - 1 - len(lines))
            if self._next_is("["):
                table = self._header()
                lines.append(self.statements[-1].text)
            else:
                lines += self._pair(table, inline=False).split("\n")
            self._take(_SPACE)
            if self.at < len(self.text) and self.text[self.at] != "\n":
                raise self._error("there is more on the line after the entry. Put each entry on a line of its own.")
        return "\n".join(lines) + "\n"

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at):
            self.at, self.line = found.end(), self.line + found[0].count("\n")
        return found

    def _next_is(self, sign: str, skipping: re.Pattern[str] = _SPACE) -> bool:
        self._take(skipping)
        found = self.text.startswith(sign, self.at)
        self.at += found
        return found

    def _error(self, cause: str, line: int | None = None) -> ModelError:
        typed = self.text.split("\n")[(line or self.line) - 1]
        return ModelError(f"in {excerpt(typed)}, {cause}{comma_remedy(typed)}", line=line or self.line)

    def _header(self) -> Path:
        if self._next_is("["):
            raise self._error("a header has one pair of brackets. Write it like [noise] or [state.X].")
        path = self._key()
        if not self._next_is("]"):
            raise self._error("the header is not closed. Write it like [noise] or [state.X].")
        self.statements.append(Statement(path, self.line, f"[{'.'.join(map(quoted, path))}]"))
        return path

    def _key(self) -> Path:
        parts: list[str] = []
        while not parts or self._next_is("."):
            self._take(_SPACE)
            if (string := self._string()) is not None:
                try:
                    parts.append(tomllib.loads(f"key = {string}")["key"])
                except tomllib.TOMLDecodeError:
                    raise self._error("the key is not a name. Use letters, digits and _.") from None
            elif bare := self._take(_BARE_KEY):
                parts.append(bare[0])
            else:
                raise self._error("a name is missing. Write each entry as name = value.")
            self._count(len(parts))
        return tuple(parts)

    def _pair(self, table: Path, inline: bool) -> str:
        line, key = self.line, self._key()
        if not self._next_is("="):
            raise self._error("`=` is missing after the name. Write each entry as name = value, and comments after #.")
        text = f"{'.'.join(map(quoted, key))} = {self._value(table + key, len(table + key), inline)}"
        self.statements.append(Statement(table + key, line, text))
        return text

    def _value(self, path: Path, depth: int, inline: bool) -> str:
        self._count(depth)
        self._take(_SPACE)
        if (string := self._string()) is not None:
            return string
        if self._next_is("{"):
            return "{" + self._items("}", path, depth) + "}"
        # An unquoted domain such as [0, oo) is no list.
        if (inline or path[-1].lower() != "domain" or self._rest_has_quotes()) and self._next_is("["):
            return "[" + self._items("]", path, depth) + "]"
        if not (bare := self._bare(inline)):
            raise self._error("a value is missing. Fill it in, or remove the entry.")
        return bare if _LEFT_TO_TOML.fullmatch(bare) else quoted(bare)

    def _rest_has_quotes(self) -> bool:
        return bool(re.compile(f"[^\n#]*[{_QUOTES}]").match(self.text, self.at))

    def _items(self, closing: str, path: Path, depth: int) -> str:
        opened = self.line
        items: list[str] = []
        while not self._next_is(closing, _BLANK):
            if items and not self._next_is(",") or self.at == len(self.text):
                raise self._error(f"a comma or the closing `{closing}` is missing. Add it.", opened)
            if self._next_is(closing, _BLANK):
                break
            items.append(self._pair(path, inline=True) if closing == "}" else self._value(path, depth + 1, inline=True))
        return ", ".join(items)

    def _string(self) -> str | None:
        if not self.text.startswith(tuple(_QUOTES), self.at):
            return None
        if strict := self._take(_STRICT_STRING):
            return strict[0]
        for pattern in _CURLY_STRINGS:
            if curly := self._take(pattern):
                return quoted(curly[1])
        raise self._error('a quote is never closed. Close it, or use """ for text of several lines.')

    def _bare(self, inline: bool) -> str:
        start, depth = self.at, 0
        while self.at < len(self.text) and (letter := self.text[self.at]) not in "\n#":
            if inline and depth <= 0 and letter in ",]}":
                break
            depth += (letter in "([") - (letter in ")]")
            self.at += 1
        return self.text[start : self.at].strip().strip(_INVISIBLE).strip()

    def _count(self, depth: int) -> None:
        self.values += 1
        if self.values > limits.VALUES:
            raise ModelError(f"there are over {limits.VALUES:,} keys and values. Simplify the model.", line=self.line)
        if depth > limits.TABLE_NESTING:
            raise self._error(f"tables and lists nest more than {limits.TABLE_NESTING} deep. A model needs four.")
