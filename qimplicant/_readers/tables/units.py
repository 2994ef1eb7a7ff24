"""Scales and currencies, as headings and cells state them."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from qimplicant._readers.tables.currencies import is_currency, is_surely_currency

_LARGE = {
    2: "hundreds?|hundert",
    3: r"thousands?|tausend|tsd|tusen|tusind|milliers?|miles|migliaia|duizend|tys|tis|тыс|千",
    4: "万",
    5: "lakhs?",
    6: r"million(?:s|en|er)?|millones|milioni|miljoen|mio|mln|mn|(?<=[$€£])mm|млн|百万",
    7: "crores?",
    9: r"billions?|milliard(?:s|en)?|mrd|mld|bn",
}
_SMALL = {
    -2: r"%|％|per ?cent(?:ages?|o|uale)?(?! mille)|pct|pro[cz]ent\w*|pour ?cent(?:age)?"  # noqa: RUF001
    r"|por ?c(?:i?ento|entaje)|hundredths?",
    -3: r"‰|per ?mill?e?|pro ?mille|po?u?r mille?|thousandths?",
    -4: r"‱|bps?|basis points?",
    -5: r"pcm|per ?cent mille",
    -6: r"ppm|dpmo|millionths?",
    -9: r"ppb",
}
# Factors that are no power of ten, or whose words have two meanings.
_UNCLEAR = re.compile(
    r"(?<![a-z])(?:per |[x×] ?)\d[\d.,]*|\b(?:10e-?\d+|mil+i?|micro|dozens?)\b", re.I
)
_WORDS_TOO = ("ALL", "BOB", "CUP", "GEL", "MAD", "MOP", "PEN", "SOS", "TOP", "TRY")
_LETTERS = {"k": 3, "K": 3, "T": 3, "t": 3, "M": 6, "m": 6, "B": 9, "bn": 9}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺\u2013\u2019", "0123456789-+-'")
_NO_LETTER = r"(?<![^\W\d_])"
_POWER = (
    r"(?:10 ?(?:\^|\*\*) ?\(?(?P<raised>[-+]?\d{1,2})\)?|10(?P<lowered>-\d{1,2})"
    r"|(?:1(?:\.0+)?|(?<![a-wyz]))e(?P<exponent>[-+]?\d{1,2})|0[.,](?P<decimals>0*1)"
    r"|1(?P<zeros>(?:[ ,.']?0){2,12}))(?![.,]?\d)"
)
_PER = r"(?:/|\b(?:per|pro|par|pour|por|je|na|на|out of) )\s*"
_TIMES = r"(?:[×*·]|(?<![a-z])x|\btimes)\s*"
_FACTOR = re.compile(rf"(?:(?P<per>{_PER})|(?P<times>{_TIMES})|(?<![\d.,])){_POWER}", re.I)
_COUNT = re.compile(
    rf"{_PER}(?:(?:a|one) |1 ?(?!\d))?(?:(10|ten)|(100|hundred))? ?([^\W\d_]+)", re.I
)
_THREE_ZEROS = re.compile(r"(?<![\d.,])(?<!\d[ '])'?000(?:'?s)?(?![\d,.])")
_TOKEN = re.compile(r"[^\s\d()\[\]{},;:/_'-]+")


class Unit(NamedTuple):
    """What the words beside a number, or above it, say.

    Attributes:
        power: That of ten by which numbers are multiplied. None if no scale is stated.
        doubt: Words that may be a scale, but do not say which.
    """

    power: int | None = None
    currency: str = ""
    doubt: str = ""

    def applied_to(self, number: Decimal) -> Decimal:
        sign, digits, exponent = number.as_tuple()
        return Decimal((sign, digits, int(exponent) + self.power)) if self.power else number


def _words_pattern(words: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?:{_NO_LETTER}|(?=[^a-z]))(?:{words})(?:(?<![a-z])|(?![^\W\d_]))\.?", re.I
    )


_WORDS = {power: _words_pattern(words) for power, words in (_SMALL | _LARGE).items()}


@lru_cache(maxsize=1024)
def unit_in(text: str) -> Unit:
    """What a heading or a title says, among other words."""
    return _scanned(text)[0]


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    """What stands beside a number. None unless all of it is understood."""
    if text in ("k", "K", "M"):
        return Unit(_LETTERS[text])
    if is_surely_currency(text):
        return Unit(currency=text)
    unit, rest = _scanned(text)
    if unit.doubt:
        return None
    if unit.power is None and not unit.currency:
        return Unit(currency=text) if is_currency(text) else None
    rest = rest.strip(" .()[]")
    if not rest:
        return unit
    return unit._replace(currency=rest) if not unit.currency and is_currency(rest) else None


def _scanned(text: str) -> tuple[Unit, str]:
    """The unit, and the text without it."""
    rest = re.sub(r"10(?=[⁰¹²³⁴-⁹⁻⁺])", "10^", text).translate(_SUPERSCRIPTS).replace("_", " ")
    rest = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", rest)
    powers: list[int] = []
    doubts: list[str] = []

    def taken(power: int) -> str:
        powers.append(power)
        return " "

    def counted(match: re.Match[str]) -> str:
        large = (power for power in _LARGE if _WORDS[power].fullmatch(match[3]))
        power = 3 if match[3] == "k" else 6 if match[3] == "M" else next(large, None)
        return taken(-power - bool(match[1]) - 2 * bool(match[2])) if power else match[0]

    def multiplied(match: re.Match[str]) -> str:
        written = match["raised"] or match["lowered"] or match["exponent"]
        power = int(written) if written else -len(match["decimals"] or "")
        power += (match["zeros"] or "").count("0")
        if match["per"]:
            return taken(-power)
        if match["times"] or (written and re.search(r"^1|[-+]", match[0])):
            return taken(power)
        is_time = re.match(r" ?(?:h|hours?)\b", match.string[match.end() :])
        if not written and not is_time and not match.string[: match.start()].endswith("="):
            doubts.append(match[0])  # such as the 1000 of "Failures in 1000"
        return match[0]

    rest = _FACTOR.sub(multiplied, _COUNT.sub(counted, rest))
    if _THREE_ZEROS.search(rest):
        rest = _THREE_ZEROS.sub(taken(3), rest)
    for power, pattern in _WORDS.items():
        for match in reversed(list(pattern.finditer(rest))):
            if not re.search(r"(?<!\d)\d{1,3} ?$", rest[: match.start()]):
                rest = rest[: match.start()] + taken(power) + rest[match.end() :]
            elif power > 0:  # whereas the 95% of a confidence bound is no scale at all
                doubts.append(match[0])
    doubts += _UNCLEAR.findall(rest)
    currency, power_of_money, rest = _money(rest)
    powers += [power_of_money] * bool(power_of_money)
    if currency and len(doubts) == 1 and re.fullmatch(r"1[ ,.']?000", doubts[0]):
        powers.append(len(doubts.pop()[-3:]))  # "in 1000 EUR"
    if len(set(powers)) > 1:
        doubts.append(text)
    return Unit(powers[0] if powers else None, currency, doubts[0] if doubts else ""), rest


def _money(text: str) -> tuple[str, int, str]:
    """A currency, the power of a letter beside it as in k€ or $M, and the rest of the text."""
    for token in _TOKEN.findall(text):
        rest, is_bracketed = (
            text.replace(token, " ", 1),
            f"({token})" in text or f"[{token}]" in text,
        )
        if token in _WORDS_TOO and not is_bracketed and _TOKEN.search(rest):
            continue
        if is_bracketed and token[0] == "k" and len(token) > 2 and is_currency(token[1:]):
            return token[1:], _LETTERS["k"], rest
        for letter, power in _LETTERS.items():
            for sign in (token.removeprefix(letter), token.removesuffix(letter)):
                is_code = len(token) == 3 and token.isupper()
                if sign != token and not is_code and is_surely_currency(sign):
                    return sign, power, rest
        if is_surely_currency(token):
            apart = re.search(r"(?<![^\s(\[])(?<!per )([kKMm]|bn)(?![^\s)\]])", rest)
            if apart is None:
                return token, 0, rest
            return token, _LETTERS[apart[1]], rest[: apart.start()] + rest[apart.end() :]
    if alone := re.search(r"[(\[](?:in )?([kKM])[)\]]| k$", text):
        return "", _LETTERS[alone[1] or "k"], text.replace(alone[0], " ")
    return "", 0, text
