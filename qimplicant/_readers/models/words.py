"""The words of a model: numbers, and names with their signs."""

import re
from collections.abc import Sequence

from qimplicant._base.errors import excerpt
from qimplicant._formula.formula import Formula
from qimplicant._readers.models.literals import foreign
from qimplicant._readers.models.truth_values import sign_of
from qimplicant._readers.source import Source, variables_by_name, whole_number
from qimplicant._readers.tables.delimited import unquoted

#: Each line's number and words.
Lines = Sequence[tuple[int | None, list[str]]]

_WORD = re.compile(r"""[-~!¬]?(?:"[^"]*+"|'[^']*+')(?:=\S++)?(?!\S)|\S++""")
_BRACKETS = str.maketrans("[]()", "    ")
_NEGATIONS = ("-", "~", "!", "¬")
SEVERAL = "a second assignment begins here, so there are several models; keep only one"


class ModelWords:
    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.by_name = {**formula.aliases, **variables_by_name(formula.names)}
        self._has_numeric_names = any(name.isdecimal() for name in self.by_name)

    def split(self, word: str) -> tuple[str, int]:
        """The name and the sign in "a", "~a", "-a", "!a", "a=1" or "a=false"."""
        if word in self.by_name:
            return word, 1
        if word.startswith(_NEGATIONS) and word[1:] in self.by_name:
            return word[1:], -1
        if word[:1] in "\"'" and word.count(word[:1]) == 2 and word[-1:] == word[:1] != "":
            return self.split(word[1:-1])
        name, _, value = word.rpartition("=")
        sign = sign_of(unquoted(value)) if name and value else None
        if sign is None:
            name, sign = word, 1
        if name not in self.by_name and name.startswith(_NEGATIONS):
            name, sign = name[1:], -sign
        return name if name in self.by_name else unquoted(name), sign

    def is_named(self, word: str) -> bool:
        return self.split(word)[0] in self.by_name and whole_number(word) is None

    def in_line(self, text: str) -> list[str]:
        """Names may hold spaces. Brackets may enclose a list, but those of x[3] stay."""
        if not re.search(r"[^-+0-9\sv]", text):
            return text.split()
        if "=" in text and text not in self.by_name:
            text = "=".join(part.strip() for part in text.split("="))
        if self.is_named(text):
            return [text]
        if enclosed := re.fullmatch(r"(v )?[\[(](.*)[\])]", text):
            text = (enclosed[1] or "") + enclosed[2]
        words: list[str] = []
        for piece in map(str.strip, re.split("[,;\t]", text)):
            for word in [piece] if self.is_named(piece) else _WORD.findall(piece):
                is_wrapped = word.strip("[]()") != word and not self.is_named(word)
                words += word.translate(_BRACKETS).split() if is_wrapped else [word]
        return words

    def literals(self, source: Source, lines: Lines) -> list[int]:
        # Bench files have numbers for names. They are meant as names only beside a word like ~8.
        is_plain = all(whole_number(word) is not None for _, words in lines for word in words)
        literals: list[int] = []
        first_lines: dict[int, int | None] = {}
        ended, repeated_on = False, None
        for line, words in lines:
            for word in words:
                literal = whole_number(word) if is_plain else self._literal(word)
                if literal is None:
                    cause = "is no literal or name of this formula; list them as 1 -2 3, or a ~b"
                    raise source.error(line, f"{excerpt(word)} {cause}")
                if ended:
                    raise source.error(line, SEVERAL)
                is_padded = is_plain and word[0] == "0" and len(word) > 1
                if abs(literal) > self.formula.num_inputs or (is_padded and not word.strip("01")):
                    raise source.error(line, foreign(self.formula, word if is_plain else literal))
                ended = not literal and whole_number(word) == 0
                if literal and first_lines.setdefault(abs(literal), line) != line:
                    repeated_on = repeated_on or line
                literals += [literal] * bool(literal)
        if repeated_on:
            if not set(literals).isdisjoint(-literal for literal in literals):
                cause = "a variable is both true and false; if these are several models, keep one"
                raise source.error(repeated_on, cause)
            source.warn(repeated_on, "a literal is repeated; all lines are read as one assignment")
        return literals

    def _literal(self, word: str) -> int | None:
        """0 for the end of a list, or a variable that is said to have no value."""
        name, sign = self.split(word)
        if name in self.by_name:
            return sign * self.by_name[name]
        if (number := whole_number(word)) is not None:
            return number
        number = whole_number(name)
        if not number or self._has_numeric_names:
            return None
        return sign * number
