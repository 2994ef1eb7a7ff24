"""The few forms that state a scale, and the currency beside them. Any other word is a label."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from qimplicant._readers.tables.currencies import is_currency, is_surely_currency
from qimplicant._readers.tables.headings import PROBABILITIES, words_of

_POWERS = {"%": -2, "‰": -3, "ppm": -6, "ppb": -9, "k": 3, "m": 6, "bn": 9}
_POWERS |= {"ten": 1, "hundred": 2, "thousand": 3, "million": 6, "billion": 9}
_RAISED = r"(?:10\^|1(?:\.0+)?e)[-+]?\d\d?"
_TEN = rf"(?:{_RAISED}|0\.0*1|10*(?:[ ,.']000)*)(?![.,]?\d|\^)"
_LARGE = "(?:thousand|million|billion)"
# In the text that this searches, ¤ stands for the currency.
_SCALE = re.compile(
    rf"(?:\bper |\bout of |/ ?)(?P<per>(?:(?:{_TEN}|ten|hundred) ?)?{_LARGE}|hundred"
    rf"|{_TEN}(?-i:[kM])|(?!1\b(?![ ,.']0)){_TEN})\b"
    rf"|(?:(?:[×*·]|(?<![^\W\d])x) ?|(?:^|(?<=[(\[])|\bin )(?={_RAISED}))(?P<times>{_TEN})"
    r"|(?<!\d)(?<!\b\d )(?<!\b\d\d )(?<!\b\d\d\d )"
    rf"(?P<word>[%‰]|\b(?:pp[mb]|{_LARGE}(?=s?\b))s?\b)"
    r"|(?-i:(?P<money>(?<!per )(?<![\w/])[kKM] ?¤|¤ ?(?:[kKMm]|bn)\b))",
    re.I,
)
#: What could well be a scale. It only ever draws a message, so it need not be exact.
_DOUBT = re.compile(
    r"(?<!\w)(?:(?:per |out of |[x×/] ?)\d[\d.,^-]*|(?:1e[-+]?|e[-+]|10[-^]-?)\d+|0 ?(?:-|to) ?100"
    r"|(?<![=.,])1?0{0,2}[ ,.']?000(?![\d,.]| ?h)s?|(?-i:[kKM]|MM)|bn|m(?:i[lo]|n|rd|l[dn]|ill)"
    r"|mil+(?:e|[ij](?:[aeo]\w+)?)|miles de|migliaia|micro|t(?:sd|ys|is|hs|hou)|duizend|hund[re]\w+"
    r"|t\w{1,3}s[aei]nd?(?:th)?s?|dozens?|lakhs?|crores?|[bt]r?illion\w*|bps?|basis points?|pcm"
    r"|dpmo|p[eoru]{2,3} ?(?:[cz]i?ent(?!ile)|mil)\w*|тыс\w*|млн|млрд|процент\w*)(?!\w)"
    r"|\b[mtb] ?¤|¤ ?(?:mm|[bt])\b|[%‰‱千万萬億亿만]",
    re.I,
)
#: It serves to notice a column of units, and never to convert them.
_MEASURE = re.compile(
    r"[pnuµμmcdkKMGT]?(?:s|secs?|m|g|l|i?[bB]|bps|bit|Wh?|Hz|J|V|Pa)|t|mL|ct|lbs?|oz|ft|in|mi|yd"
    r"|(?i:(?:[a-z]*(?:second|met(?:er|re)|gram|byte)|min(?:ute)?|h(?:r|our)?|d(?:ay)?|w(?:ee)?k"
    r"|month|y(?:ea)?r|mile|cent)(?:s|ly)?|daily|annual(?:ly)?|(?:per |1?/)[a-z]+|fit)"
)
_NO_PROBABILITY = re.compile(r"\bFITs?\b|(?i:\b(mt[bt]f|odds|logit|log(10)?|ln|db|(1|one) in)\b)")
_PER_TIME = re.compile(
    r"(?:\bper |/ ?)(?:\d[\d,.^e]* ?|million )?(?:h|hr|hour|d|day|y|yr|year|a)s?\b"
    r"|\b(?:h|yr)\^?(?:-1|⁻¹)"
)
_PLAIN = str.maketrans("\u2212\u2013\u2019_", "--' ")
_RESPELLINGS = (
    (r"(?<=[a-z]{2})(?=[A-Z][a-z])|\s+", " "),
    (r"10 ?(?:\^|\*\*) ?(?:\(([-+]?\d+)\))?", r"10^\1"),
    (r"(?i)\b(?:per ?cent(?:age)?|pct)\b(?! mil)", "%"),
    (r"(?i)\bper ?mille\b", "‰"),
    (r"\b\d\d?(?:[.,]\d+)? ?%(?= ?\w)", ""),  # as in "95% bound" and "19% VAT"
)
_TOKEN = re.compile(r"[^\s\d()\[\]{},;:/'*×-]+")
_WORDS_TOO = ("ALL", "BOB", "CUP", "GEL", "MAD", "MOP", "PEN", "SOS", "TOP", "TRY")


class Unit(NamedTuple):
    #: That of ten by which numbers are multiplied. None if no scale is stated.
    power: int | None = None
    currency: str = ""
    #: Words that could be a scale, and are not applied.
    doubt: str = ""


@lru_cache(maxsize=1024)
def unit_in(text: str, is_cost: bool = False) -> Unit:
    """What a heading or a title says, among other words."""
    return _scanned(text, is_cost)[0]


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    """What stands beside a number. None unless all of it is understood."""
    is_leading, text = text.endswith(" "), text.strip()
    if text in ("", "k"):
        return Unit(3 if text else None)
    if is_surely_currency(text) or (is_leading and is_currency(text)):  # K 200 is in kwacha
        return Unit(currency=text)
    unit, rest = _scanned(text, False)
    if unit.doubt:
        return None
    if not (rest := re.sub(r"¤|\b(?:in|of)\b", "", rest).strip(" .()[]")):
        return unit if unit != Unit() else None
    sign = text if unit.power is None else rest
    return unit._replace(currency=sign) if is_currency(sign) else None


def may_be_unit(cell: str) -> bool:
    is_short = len(cell) < 8 or (len(cell) < 20 and (" " not in cell or unit_of(cell)))
    return bool(_MEASURE.fullmatch(cell) or (is_short and any(unit_in(cell))))


def is_no_probability(text: str) -> bool:
    """Whether it tells of odds or a rate. A 'probability per year' is still a probability."""
    is_named = words_of(text) & PROBABILITIES and not re.search(r"per \d", text)
    return bool(_NO_PROBABILITY.search(text) or (_PER_TIME.search(text) and not is_named))


def _scanned(text: str, is_cost: bool) -> tuple[Unit, str]:
    """The unit, and the text without its scale."""
    text = normalize("NFKC", re.sub(r"10(?=[⁰¹²³⁴-⁹⁻⁺])", "10^", text)).translate(_PLAIN)
    for pattern, spelling in _RESPELLINGS:
        text = re.sub(pattern, spelling, text)
    currency, text = _money(text)
    power = None
    scales = (each for each in _SCALE.finditer(text) if not (is_cost and _is_in_a_label(each)))
    if scale := next(scales, None):
        parts = re.findall(rf"{_TEN}|[%‰]|[a-z]+", scale[scale.lastgroup or 0].lower())
        power = sum(map(_power, parts)) * (-1 if scale["per"] else 1)
        text = f"{text[: scale.start()]} {text[scale.end() :]}"
    doubts = [each[0].replace("¤", currency).strip() for each in _DOUBT.finditer(text)]
    doubts += [each[0] for each in _SCALE.finditer(text)]
    doubts = [each for each in doubts if not (is_cost and re.match("0.+100", each))]  # a score
    return Unit(power, currency, doubts[0] if doubts else ""), text


def _is_in_a_label(scale: re.Match[str]) -> bool:
    """As in 'litres per 100 km' and 'price after % discount'. 'Cost / 1000' has two meanings."""
    before, after = scale.string[: scale.start()], scale.string[scale.end() :]
    is_set_off = scale["money"] or (not scale["per"] and re.search(r"(?:[(\[¤]|\bin) ?$", before))
    return scale[0][0] == "/" or bool(not is_set_off and re.match(r" ?(?!of ¤)[^\W\d]", after))


def _power(part: str) -> int:
    if not part[0].isdigit():
        return _POWERS[part.removesuffix("s")]
    return Decimal(re.sub(r"[ ,']|(?<!^0)\.", "", re.sub(r"10\^|1\.0+e", "1e", part))).adjusted()


def _money(text: str) -> tuple[str, str]:
    """The currency, and the text with ¤ for it. It may touch a letter, as in k€, but not in Mfr."""
    for token in _TOKEN.finditer(text):
        bare = re.sub(r"^[kKmMtT]|(?<=\W)(?:[kKmMB]|MM|[bm]n)$", "", word := token[0])
        if f"(k{bare})" in text and len(bare) > 1 and is_currency(bare):
            return bare, text.replace(word, "k¤")
        is_code = len(bare) == 3 and (word[0] == "k" or is_surely_currency(bare.lower()))
        for sign in (word, bare) if is_code or bare == "kr" or not bare.isalpha() else (word,):
            if is_surely_currency(sign) and (sign not in _WORDS_TOO or f"{word})" in text):
                return sign, text[: token.start()] + word.replace(sign, "¤") + text[token.end() :]
    return "", text
