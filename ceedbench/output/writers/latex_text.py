"""Text for LaTeX: how to write it so that it stays text, and how wide it will be."""

import re
import unicodedata
from hashlib import sha256

from ceedbench.output.table import printable

ESCAPES = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # After a line break these would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "Σ": r"$\Sigma$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "–": "--",
    "—": "---",
    "’": "'",
}
GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "η": "eta"}
GREEK |= {"λ": "lambda", "μ": "mu", "σ": "sigma", "τ": "tau", "ω": "omega"}
ESCAPES |= {letter: f"$\\{name}$" for letter, name in GREEK.items()}
# Accents and letters that pdfLaTeX sets in its default font encoding.
PLAIN_ACCENTS, PLAIN_LETTERS = "\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "ßæÆøØœŒłŁåÅ°"
ESCAPES |= {
    char: f"$^{{{plain}}}$" for char, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)
}
LONGEST_WORD = 18
"""A longer one may break anywhere."""
# Widths in ems, a little above those of Times bold.
EMS = dict.fromkeys(" .,:;'|ijl", 0.28) | dict.fromkeys("()[]/!-ftI", 0.36)
EMS |= dict.fromkeys("0123456789_acersz", 0.5) | dict.fromkeys("mwMW%@&—", 1.0)


def escape(text: str, may_break: bool = False) -> str:
    text = unicodedata.normalize("NFC", printable(text))
    words = [
        (r"\allowbreak{}" if may_break and _length(word) > LONGEST_WORD else "").join(
            map(_character, word)
        )
        for word in text.split(" ")
    ]
    return re.sub(r"(?<=-)(?=-[a-z])", "{}", " ".join(words))  # Two hyphens are not a dash.


def ems(text: str) -> float:
    """At least as much as the text takes on one line."""
    return sum(
        5.5 if "U+" in _character(char) else EMS.get(char, 0.56 if "a" <= char <= "z" else 0.78)
        for char in printable(text)
    )


def slug(text: str) -> str:
    """For a label or a file name. A hash stands for whatever plain letters cannot."""
    plain = re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-").lower()
    if text.isascii() and 0 < len(plain) <= 100:
        return plain
    return f"{plain[:90]}-{sha256(text.encode(errors='replace')).hexdigest()[:6]}".lstrip("-")


def _length(word: str) -> float:
    return 2 * ems(word)


def _character(char: str) -> str:
    if char in ESCAPES or char.isascii() or char in PLAIN_LETTERS:
        return ESCAPES.get(char, char)
    parts = unicodedata.normalize("NFD", char)
    if ord(char) < 0x180 and len(parts) == 2 and parts[0].isascii() and parts[1] in PLAIN_ACCENTS:
        return char
    return f"{{[}}U+{ord(char):04X}{{]}}"
