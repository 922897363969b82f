"""The words of the language."""

import unicodedata

OBJECTIVES = ("minimize", "maximize")
KEYWORDS = frozenset(
    {"for", "in", "if", "then", "else", "and", "or", "not", "during", "initially", "horizon", *OBJECTIVES}
)
RESERVED = KEYWORDS | {"t"}

# Keywords only at the start of a statement and before a name, each with its terminal in the grammar.
DECLARING = {
    "param": "DEFINE",
    "signal": "DEFINE",
    "let": "DEFINE",
    "control": "UNKNOWN",
    "variable": "UNKNOWN",
    "state": "UNKNOWN",
    "points": "POINTS",
}

_MOST_MARKS = 30  # on one letter: normalizing them takes quadratic time


def is_name(text: str) -> bool:
    """Whether a model can declare `text`, and reads it back unchanged."""
    return (
        bool(text)
        and first_misfit(text) is None
        and text not in RESERVED
        and unicodedata.is_normalized("NFC", text)
    )


def first_misfit(word: str) -> int | None:
    """The position of the first character that cannot stand where it does in a name."""
    if word.isascii() and word.isidentifier():
        return None
    marks = 0
    for k, character in enumerate(word):
        marks = 0 if character.isalnum() or character == "_" else marks + 1
        if marks > _MOST_MARKS or not _fits(character, first=k == 0):
            return k
    return None


def _fits(character: str, first: bool) -> bool:
    if character.isalnum() or character == "_":
        return (character if first else "_" + character).isidentifier()
    # Accents and vowel signs, but not those among the symbols, where the lexer ends a name.
    is_mark = unicodedata.category(character) in ("Mn", "Mc") and not "\u2000" <= character <= "\u2bff"
    return is_mark and not first
