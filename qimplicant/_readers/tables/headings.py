"""What the words of a heading say about its column."""

import re
from functools import lru_cache
from unicodedata import combining, normalize


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


KEYS = _set("name variable var literal event feature input key")
COSTS = _set(
    "cost price penalty kosten preis stuckpreis einzelpreis prix cout precio coste costo prezzo "
    "preco custo pris kostnad prijs cena koszt hinta цена стоимость 价格 価格"
)
PROBABILITIES = _set(
    "probability probabilitie prob p chance likelihood wahrscheinlichkeit probabilite "
    "probabilidad probabilidade probabilita sannolikhet вероятность 概率 確率"
)
COUNTS = _set("qty quantity count stock menge anzahl antal quantite cantidad")
#: Numbers that count or identify things.
LABELS = COUNTS | _set("id no nr number index row year sku code")
UNITS = ("unit", "units", "uom", "currency", "scale", "multiplier", "einheit", "unite", "unidad")
# A "unit price" is a price, but a "cost centre" is no cost.
_OTHER_THINGS = LABELS - {"year"} | _set(
    "centre center type class category group date list rank level band tier change ratio factor "
    "source error deviation"
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+|[^\W\d_]+")
_QUALIFIER = re.compile(r"[(\[/]|(?<![a-z])(?:in|per|of|if|for|on)(?![a-z])", re.I)
_TOTAL = re.compile(
    r"(?:grand |sub[- ]?)?(?:totals?|totale|totaal|totalt|sum|summe|summa|suma|somme|gesamt"
    r"|gesamtsumme|insgesamt|i alt|razem|celkem|yhteensä|toplam|итого|всего|合计|总计|合計)"
    r"(?: (?:costs?|price|amount|général|general))?(?: ?\(.*\))?[ :.]*",
    re.I,
)


@lru_cache(maxsize=1024)
def words_of(heading: str) -> frozenset[str]:
    """In lower case and without accents, each also without a closing s."""
    plain = "".join(each for each in normalize("NFD", heading) if not combining(each))
    words = [word.lower() for word in _WORD.findall(plain)]
    return frozenset(form for word in words for form in (word, word.removesuffix("s")))


def names_one_of(heading: str, nouns: frozenset[str]) -> bool:
    """Whether the column holds such things, and not something about them."""
    subject = words_of(_QUALIFIER.split(heading)[0])
    return bool(words_of(heading) & nouns) and not (subject - nouns) & _OTHER_THINGS


def is_label(heading: str) -> bool:
    subject = _WORD.findall(_QUALIFIER.split(heading)[0])
    return heading == "#" or bool(words_of("".join(subject[-1:])) & (LABELS | KEYS))


def sign_in(heading: str) -> int:
    """1 above the costs if true, and -1 above those if false."""
    return ("true" in words_of(heading)) - ("false" in words_of(heading))


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))
