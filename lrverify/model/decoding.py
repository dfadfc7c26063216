"""The bytes of a model file as text, however an editor saved it."""

import codecs
import re

from lrverify.errors import ModelError

_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
SAVE_AS_UTF8 = "Save it as plain text in UTF-8."


def decode(data: bytes) -> tuple[str, set[str]]:
    """The text, and its characters that are a guess: a legacy code page is not named, so Windows-1252 is assumed."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError:
        raise ModelError(f"the file is not text, or is damaged. {SAVE_AS_UTF8}") from None
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
        raise ModelError(f"the file is not plain text. {SAVE_AS_UTF8}")
    # A file edited in two programs may be UTF-8 in part, so only the stray bytes are guessed.
    strays = set(map(ord, re.findall("[\udc80-\udcff]", text)))
    guesses = {stray: bytes([stray - 0xDC00]).decode("cp1252", "replace") for stray in strays}
    return text.translate(guesses), set(guesses.values())
