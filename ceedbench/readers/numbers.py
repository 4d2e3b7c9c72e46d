"""Numbers as spreadsheets and PDFs write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import Literal

DecimalMark = Literal[".", ","] | None

DASHES = str.maketrans(dict.fromkeys("−‐‑‒–—﹣－", "-"))
FULL_WIDTH = str.maketrans("０１２３４５６７８９．＋", "0123456789.+")
INVISIBLE = re.compile("[\u200b\u200e\u200f\u061c\u202a-\u202e\u2060\u2066-\u2069]")
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
POWER_OF_TEN = re.compile(
    r"(?:\s*[×xX*·⋅]\s*|^(?=10\^|10[⁰¹²³⁴-⁹⁻⁺]))10\s*"
    r"(?:\^\s*[({]?([-+]?[0-9]+)[)}]?|([⁻⁺]?[⁰¹²³⁴-⁹]+)|(-[0-9]+))$"
)
PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
SPACED_THOUSANDS = re.compile(r"[-+]?[0-9]{1,3}(?:(?!\t)[\s'’][0-9]{3})+(?:[.,][0-9]*)?")
# One separator before exactly three digits: a decimal mark or a thousands separator.
EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}


class NotANumber(ValueError):
    """The message completes a sentence about a cell, with the fix."""


def with_plain_digits(text: str) -> str:
    """Persian, Arabic and other digits as 0 to 9, and without the marks that steer their script."""
    if text.isascii():
        return text
    text = INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    text = text.replace("٫", ".").replace("٬", "'").replace("٪", "%")
    return re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), text)


def parse_decimal(cell: str, mark: DecimalMark) -> Decimal:
    """The number with its printed digits. `mark` is the file's decimal mark, if it settles one."""
    text = _tidy(cell)
    if either := EITHER.fullmatch(text):
        if mark is None:
            as_whole, as_fraction = text.replace(either[1], ""), text.replace(",", ".")
            raise NotANumber(
                f"{cell} could mean {as_whole} or {float(as_fraction):g}, and nothing in the "
                f"file settles it. Write {as_whole}, or {as_fraction}0."
            )
        plain: str | None = text.replace(either[1], "." if either[1] == mark else "")
    else:
        plain = _reading(text)[0]
    if not text:
        raise NotANumber("the cell is empty. Write a number, 0 if that is what is meant.")
    try:
        if plain is not None and math.isfinite(float(plain)):
            number = Decimal(plain)
            if abs(int(number.as_tuple().exponent)) < 400:
                return number
    except InvalidOperation:
        pass
    raise NotANumber(f"{cell[:40]!r} is not a finite number. Write one such as 0.012 or 1.2e-2.")


def parse_float(cell: str, mark: DecimalMark) -> float:
    if mark == "." and PLAIN.fullmatch(cell) and math.isfinite(number := float(cell)):
        return number
    return float(parse_decimal(cell, mark))


def is_number(cell: str) -> bool:
    return _reading(_tidy(cell))[0] is not None


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    texts = (_tidy(cell) for cell in cells if "," in cell or "." in cell)
    return {_reading(text)[1] for text in texts if not EITHER.fullmatch(text)} - {""}


def _tidy(cell: str) -> str:
    if PLAIN.fullmatch(cell):
        return cell
    text = re.sub(
        r"^([-+])\s+", r"\1", cell.strip().removeprefix("'").translate(DASHES).translate(FULL_WIDTH)
    )
    text = re.sub(r"(?<=[\d.])[dD](?=[-+]\d+$)", "e", text)  # As Fortran writes it.
    if power := POWER_OF_TEN.search(text[:200]):
        exponent = next(filter(None, power.groups())).translate(SUPERSCRIPTS)
        if power.start() or text.startswith("10"):  # A bare ×10^-3 is a scale, and no number.
            text = f"{text[: power.start()] or 1}e{exponent}"
    return re.sub(r"[\s'’]", "", text) if SPACED_THOUSANDS.fullmatch(text) else text


def _reading(text: str) -> tuple[str | None, str]:
    """The number as Python writes it, and the decimal mark that it implies."""
    if PLAIN.fullmatch(text):
        return text, "." if "." in text else ""
    if "." not in text and PLAIN.fullmatch(text.replace(",", ".")):
        return text.replace(",", "."), ","
    if GROUPED["."].fullmatch(text):
        return text.replace(",", ""), "."
    if GROUPED[","].fullmatch(text):
        return text.replace(".", "").replace(",", "."), ","
    return None, ""
