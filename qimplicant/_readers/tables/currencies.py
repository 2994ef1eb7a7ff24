"""The signs and codes of currencies, from the Unicode CLDR by way of Babel."""

import pickle
import re
from functools import cache
from pathlib import Path
from unicodedata import category

#: Spellings that are no ordinary words, each after the code or the sign that it stands for.
_SPELLED = (
    "EUR euro euros,USD dollar dollars,GBP,CHF fr sfr,DKK,NOK,SEK,kr kroner kronor,PLN zł zl,"
    "CZK kč,lei,руб,UAH грн,INR,JPY yen 円,CNY rmb yuan 元,KRW 원,TL"  # noqa: RUF001
)
_SPELLINGS = {w.lower(): words[0] for words in map(str.split, _SPELLED.split(",")) for w in words}
# As in US$, R$ and $ CA, but not with the letters of a scale, as in M$ and $MM.
_SIGN = re.compile(r"(?![KMTB]\W|[KM]US)(?:[A-Z]{1,3} ?)?(\W)(?: ?(?!M[MNIL]\b|BN)[A-Z]{2,3})?")


def is_surely_currency(word: str) -> bool:
    """Whether it can be nothing else, as 'R' or 'Ft' can."""
    if sign := _SIGN.fullmatch(word):
        return category(sign[1]) == "Sc"
    is_spelled = word.lower().rstrip(".") in _SPELLINGS
    if is_spelled or not re.fullmatch("[A-Z]{3}", word):
        return is_spelled
    from babel.core import get_global

    return word in get_global("all_currencies")


def is_currency(word: str) -> bool:
    sign = _key(word)
    is_short = 0 < len(sign) <= (3 if sign.isascii() and not sign.isupper() else 6)
    return is_surely_currency(word) or (is_short and sign in _codes_by_sign())


def may_be_one_currency(words: set[str]) -> bool:
    """As '$' and 'USD' may, and '$' and '€' may not."""
    return len(words) < 2 or bool(set.intersection(*map(_codes, words)))


def _codes(word: str) -> set[str]:
    signs = {_key(word), _SPELLINGS.get(_key(word).lower(), word)}
    return signs.union(*(_codes_by_sign().get(sign, ()) for sign in signs))


def _key(sign: str) -> str:
    return re.sub(r"[\s\u200e\u200f]", "", sign).rstrip(".")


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
