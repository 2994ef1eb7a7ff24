"""Numbers and truth values as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from typing import Any

_CURRENCY = "$€£¥"
_CURRENCY_CODE = re.compile(r"^(?:{0})\s|\s(?:{0})$".format("EUR|USD|GBP|CHF|JPY|CNY|CAD|AUD|INR"))
_FULL_WIDTH = {0xFF0E: ".", 0xFF0C: ","}  # `float` knows such digits, but not such marks
_GROUPED = re.compile(
    r"[1-9]\d{0,2}(?P<group>[,. '\u2019])\d{3}(?:(?P=group)\d{3})*+(?:(?!(?P=group))[.,]\d+)?"
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SIGNS = {
    **dict.fromkeys(["1", "+1", "1.0", "true", "t", "yes", "y", "on"], 1),
    **dict.fromkeys(["0", "-1", "0.0", "-1.0", "false", "f", "no", "n", "off"], -1),
}
_UNASSIGNED = ("", "-", "?", "*", "none", "null", "nan")


def _bare(text: str) -> str:
    text = _CURRENCY_CODE.sub("", text.translate(_FULL_WIDTH).strip())
    return text.removesuffix("%").strip().strip(_CURRENCY).strip()


def number(value: Any, decimal_mark: str | None = None) -> float | None:
    """The value of 1.5, 1,5, 1,234.5, 90%, 1/3 or $2, if it is finite.

    Args:
        decimal_mark: What settles 1,250 and 1.250. Without one, both are one and a quarter.
    """
    try:
        result = _parsed(value, decimal_mark) if isinstance(value, str) else float(value)
    except (TypeError, ValueError, ArithmeticError):
        return None
    return result if math.isfinite(result) else None


def _parsed(text: str, decimal_mark: str | None) -> float:
    digits, slash, denominator = _bare(text).partition("/")
    either, grouped = _EITHER_WAY.fullmatch(digits), _GROUPED.fullmatch(digits)
    if grouped and not (either and decimal_mark in (None, either[1])):
        digits = digits.replace(grouped["group"], "")
    value = float(digits.replace(",", ".")) / (float(denominator) if slash else 1)
    return value / 100 if text.rstrip().endswith("%") else value


def doubtful_mark(value: Any) -> str | None:
    """The point or comma of a number in which it could mark decimals or thousands."""
    either = _EITHER_WAY.fullmatch(_bare(value)) if isinstance(value, str) else None
    return either[1] if either else None


def decimal_marks(values: Iterable[Any]) -> set[str]:
    """The marks that these numbers beyond doubt use for decimals."""
    texts = (
        _bare(value) for value in values if isinstance(value, str) and not doubtful_mark(value)
    )
    ends = ((text, re.search(r"([.,])[^.,]*+$", text)) for text in texts)
    return {end[1] for text, end in ends if end and text.count(end[1]) == 1}


def sign_of(word: str) -> int | None:
    """1 for a word that means true, -1 for false, 0 for no value, and None for any other."""
    word = word.strip().lower()
    return 0 if word in _UNASSIGNED else _SIGNS.get(word)
