"""Characters that an output cannot show as they are."""

import unicodedata


def printable(text: str) -> str:
    """One line, in which a control character can neither move the cursor nor reverse the text."""
    return "".join(map(_printable, text))


def _printable(letter: str) -> str:
    if letter.isspace():
        return " "
    control = unicodedata.category(letter) in ("Cc", "Cs", "Cn")
    reordering = unicodedata.bidirectional(letter) in ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
    return f"[U+{ord(letter):04X}]" if control or reordering else letter


def greek_name(letter: str) -> str | None:
    """`theta` for the small letter and `Theta` for the capital."""
    words = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "").split()
    if len(words) != 4 or words[0] != "GREEK" or words[2] != "LETTER":
        return None
    name = words[3].lower().replace("lamda", "lambda")
    return name.capitalize() if words[1] == "CAPITAL" else name


def encodable(text: str, encoding: str) -> str:
    """Where the encoding lacks them, Greek letters become names, accents are dropped, and the rest is escaped."""

    def spelled(letter: str) -> str:
        try:
            letter.encode(encoding)
        except UnicodeError:
            bare = unicodedata.normalize("NFD", letter)[0]
            escape = letter.encode("ascii", "backslashreplace").decode()
            return greek_name(letter) or (bare if bare.isascii() and bare.isalpha() else escape)
        return letter

    return text if text.isascii() else "".join(map(spelled, text))


def columns(text: str) -> int:
    """The width on a terminal."""
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
