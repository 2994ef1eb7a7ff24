"""Truth values as people and spreadsheets write them."""

_SIGNS = {
    **dict.fromkeys(["1", "+1", "1.0", "true", "t", "yes", "y", "on"], 1),
    **dict.fromkeys(["0", "-1", "0.0", "-1.0", "false", "f", "no", "n", "off"], -1),
}
_UNASSIGNED = ("", "-", "?", "*", "none", "null", "nan")


def sign_of(word: str) -> int | None:
    """1 for a word that means true, -1 for false, 0 for no value, and None for any other."""
    word = word.strip().lower()
    return 0 if word in _UNASSIGNED else _SIGNS.get(word)
