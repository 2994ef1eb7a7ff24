"""The names that comments give to the variables of a DIMACS file."""

import re

from qimplicant._readers.source import Source, distinct_names, whole_number

_ARROW = r"<?(?:-{1,2}|={1,2})>|<-{1,2}|[→↔⇒⇔↦]"
_DECLARED = re.compile(r"(?:varname\s+([0-9]+)|([0-9]+)\s+=)\s+(.+)")
_LISTED = re.compile(rf"(?:var\s+)?\+?([0-9]+)\$?(?:\s*(?:{_ARROW})\s*|\s*(?::=?|==?)\s+|\s+)(.+)")
_REVERSED = re.compile(rf"(\S+)\s+(?:{_ARROW})\s+([0-9]+)")
# CBMC lists a symbol's bits, lowest first: main::1::x!0@1#2 7 -8 FALSE
_CBMC = re.compile(r"((?=\S*?(?:#[0-9]|::))\S++)((?>\s++(?:-?[0-9]++|TRUE|FALSE))++)")
# Kconfig models put the option's type and default after its name.
_KCONFIG_TYPE = re.compile(
    r"\s(?:(?:\w+_)?nonbool(?:\s.*)?|(?:\w+_)?(?:bool|tristate)(?:\s+(?:\".*|[ymn]))?)$"
)
_REST_OF_A_CLAUSE = re.compile(r"(?>[-+]?[0-9]++\s++)*+0(?:\s.*)?|-[0-9]+|[-+0-9]++\s[-+0-9\s]+")


class Names:
    """Collects them, one comment at a time."""

    def __init__(self, source: Source) -> None:
        self._source = source
        #: The Kconfig options that hold a text or a number.
        self.valued: set[int] = set()
        self._certain: dict[int, str] = {}
        self._possible: dict[int, str] = {}

    def read(self, comment: str) -> None:
        if match := _DECLARED.fullmatch(comment):
            self._certain[whole_number(match[1] or match[2]) or 0] = match[3]
        elif match := _LISTED.fullmatch(comment):
            self._offer(whole_number(match[1]) or 0, match[2])
        elif match := _CBMC.fullmatch(comment):
            bits = [whole_number(word) or 0 for word in match[2].split()]
            for index, bit in enumerate(bits):
                if bit > 0:  # a negated variable is not the symbol, so it stays unnamed
                    self._certain.setdefault(bit, match[1] + f"[{index}]" * (len(bits) > 1))
        elif match := _REVERSED.fullmatch(comment):
            self._offer(whole_number(match[2]) or 0, match[1])

    def offer_lines(self, lines: str) -> int:
        """Take lines that are all of the form `c 7 WORD`, and return how many there are."""
        words = lines.replace("$", "").split()
        for variable, name in zip(map(int, words[1::3]), words[2::3], strict=True):
            self._possible.setdefault(variable, name)
        return len(words) // 3

    def _offer(self, variable: int, text: str) -> None:
        """Take what may be a name, or may be prose or a clause that was commented out."""
        if text[0] not in "+-0123456789" or not _REST_OF_A_CLAUSE.fullmatch(text):
            name = _KCONFIG_TYPE.sub("", text).strip() if " " in text or "\t" in text else text
            self._possible.setdefault(variable, name)
            if "nonbool" in text[len(name) :]:
                self.valued.add(variable)

    def finish(self, num_variables: int) -> dict[int, str]:
        # A stray "c 20 variables" is prose. A list of names starts at 1 or has some length.
        is_list = 1 in self._possible or len(self._possible.keys() - {0}) > 2
        names = (self._possible if is_list else {}) | self._certain
        if 0 in names and 1 in names and num_variables not in names:
            cause = "the names are numbered from 0, but variables start at 1; are they one off?"
            self._source.warn(None, cause)
        in_range = {v: name for v, name in names.items() if 0 < v <= num_variables}
        return distinct_names(in_range, num_variables)
