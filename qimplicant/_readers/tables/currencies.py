"""The signs and codes of currencies, from the Unicode CLDR by way of Babel."""

import pickle
import re
from functools import cache
from pathlib import Path
from unicodedata import category

# Those that are no ordinary words or labels, with spellings that the CLDR lacks.
_UNMISTAKABLE = {
    "EUR": "eur euro euros",
    "USD": "usd dollar dollars",
    "GBP": "gbp",
    "CHF": "chf fr sfr",
    "DKK ISK NOK SEK": "kr kroner kronor",
    "PLN": "pln zł zl",
    "CZK": "czk kč",
    "RON": "lei",
    "RUB": "руб",  # noqa: RUF001
    "UAH": "грн",
    "INR": "inr",
    "TRY": "tl",
    "JPY": "jpy yen 円",
    "CNY": "cny rmb yuan 元",
    "KRW": "원",
}
_CODES = {
    word: set(codes.split()) for codes, words in _UNMISTAKABLE.items() for word in words.split()
}
_LONGEST_SIGN = 6


def is_surely_currency(word: str) -> bool:
    """Whether it can be nothing else, as 'R' or 'Ft' can."""
    if len(word) <= _LONGEST_SIGN and re.fullmatch(r"(?:[A-Z]{1,3} ?)?\W(?: ?[A-Z]{2,3})?", word):
        return any(category(character) == "Sc" for character in word)
    is_code = len(word) == 3 and word.isupper() and word in _iso_codes()
    return is_code or word.lower().rstrip(".") in _CODES


def is_currency(word: str) -> bool:
    if is_surely_currency(word):
        return True
    sign = _key(word)
    is_short = len(sign) <= (3 if sign.isascii() and not sign.isupper() else _LONGEST_SIGN)
    return is_short and sign in _codes_by_sign()


def may_be_one_currency(words: set[str]) -> bool:
    """As '$' and 'USD' may, and '$' and '€' may not."""
    return len(words) < 2 or bool(set.intersection(*map(_codes, words)))


def _codes(word: str) -> set[str]:
    return {word, *_CODES.get(_key(word).lower(), ()), *_codes_by_sign().get(_key(word), ())}


def _key(sign: str) -> str:
    return re.sub(r"[\s\u200e\u200f]", "", sign).rstrip(".")


@cache
def _iso_codes() -> frozenset[str]:
    from babel.core import get_global

    return frozenset(get_global("all_currencies"))


@cache
def _codes_by_sign() -> dict[str, set[str]]:
    """Reading every locale takes half a second, so the usual signs are tried first."""
    from babel.localedata import locale_identifiers, resolve_locale_filename

    codes: dict[str, set[str]] = {}
    for locale in locale_identifiers():
        # Babel's own `load` would keep all of them in memory, and merge each with its parents.
        data = pickle.loads(Path(resolve_locale_filename(locale)).read_bytes())
        for code, sign in data.get("currency_symbols", {}).items():
            codes.setdefault(_key(sign), set()).add(code)
    return codes
