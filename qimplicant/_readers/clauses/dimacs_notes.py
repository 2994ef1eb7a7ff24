"""The lines of a DIMACS file that are not clauses: header, projection, weights and the like."""

import math
import re
from decimal import Decimal
from itertools import takewhile

from qimplicant._base.errors import excerpt
from qimplicant._base.limits import MAX_VARIABLES
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula, from_circuit, projected
from qimplicant._readers.clauses.constraints import Bound, Parity, as_circuit
from qimplicant._readers.clauses.dimacs_names import Names
from qimplicant._readers.source import Source, whole_number

MAXSAT = "this is a MaxSAT file (WCNF), another kind of problem; give its hard clauses as CNF"
_QUANTIFIED = (
    "this is a quantified formula (QDIMACS), another kind of problem; to hide existential "
    "variables, remove the prefix and list the others on a 'c p show' line"
)
_HEADERS = ("cnf", "cnf+", "pcnf", "wpcnf", "pwcnf", "wcnf", "xcnf")
_ALMOST_A_PROJECTION = re.compile(
    r"c\s*+(?:p\s*+)?(?:(?:ind|independent|show|vp|proj\w*+)\s*+:?\s*+[1-9][\d\s,]*"
    r"|ind\s.*)(?<=[\s,])0",
    re.I,
)
#: What counters obey in a comment. A header that was commented out is not among it.
DIRECTIVE = re.compile(
    r"c\s*+(?:(?:o\s++)?must\s++(?:multiply|shift|divide)\s++by\s++[-+.0-9].*"
    r"|p\s++(?!\w*cnf|edge|col\b|hs\b)[a-z][\w-]*+(?>\s++[-+.0-9]\S*+)++"
    r"|(?:pv|max|min|ind|show|vp)(?>\s++-?[1-9][0-9]*+)++\s++0|(?<=c)r(?>\s++[0-9]++)++"
    r"|(?:w|weights?)\s++-?[0-9]++\s++[-+]?[0-9]*+\.[0-9]\S*+(?:\s++0)?)",
    re.I,
)
_MULTIPLIER = re.compile(
    r"c\s++MUST MULTIPLY BY\s++(?:([1-9][0-9]{0,99999})|2(?:\*\*|\^)([0-9]{1,6}))(?:\s++0)?"
)
_BOUND = re.compile(r"\s*+(w\s)?([-+*0-9\s]++)([<>])=(.*)")


class Notes:
    """Collects what such lines say, one `read` at a time."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.kind: str | None = None
        self.counts: list[int] = []
        self.header_line = 0
        self.projection: set[int] | None = None
        self.constraints: list[Parity | Bound] = []
        self.names = Names(source)
        #: The line and the word of 'c t pmc'.
        self._task = 0, ""
        #: Comments that tell a counter something, by line.
        self._directives: dict[int, str] = {}
        self._weights: dict[int, float] = {}
        #: Cachet's 'w 1 -1' says that a variable has no weight.
        self._unweighted: set[int] = set()

    def read(self, line: int, text: str) -> None:
        words = text.split()
        first = words[0]
        if first in ("c", "C"):
            self._comment(line, words[1:], text)
        elif first in ("p", "P"):
            self._header(line, words[1:])
        elif first == "vp":
            self._project(line, words[1:])
        elif bound := _BOUND.match(text):
            self._bound(line, *bound.groups())
        elif first == "w":
            self._weigh(line, words[1:], is_cachet=True)
        elif first == "h":
            raise self.source.error(line, MAXSAT)
        elif first in ("e", "a", "d", "r"):
            raise self.source.error(line, _QUANTIFIED)
        elif first == "x" or (first[0] == "x" and whole_number(first[1:]) is not None):
            self.constraints.append(Parity(self._literals(line, text.strip()[1:].split())))
        elif not first.startswith(("c", "#")):
            raise self.source.error(
                line,
                f"{excerpt(text.strip())} is neither a clause nor a comment; "
                "begin a comment with 'c'",
            )
        else:
            self._doubt(line, text)

    def _doubt(self, line: int, text: str) -> None:
        if _ALMOST_A_PROJECTION.fullmatch(text.strip()):
            self.source.warn(line, "this is only a comment; a projection is 'c p show 1 2 0'")
        elif DIRECTIVE.fullmatch(text.strip()):
            self._directives[line] = text.strip()

    def _bound(self, line: int, weighted: str | None, terms: str, sign: str, rest: str) -> None:
        """MiniCard's '1 2 3 <= 2', and PySAT's 'w 5*1 3*-2 >= 4'."""
        pairs = [term.rpartition("*") for term in terms.split()]
        limit = whole_number(rest.strip()) if rest.strip() else None
        given = [whole_number(weight or "?") if weighted else 1 for weight, _, _ in pairs]
        weights = [each for each in given if each is not None and abs(each) < 10**17]
        literals = self._literals(line, [literal for _, _, literal in pairs])
        is_sound = len(weights) == len(literals) == len(pairs) and bool(weighted) == ("*" in terms)
        if limit is None or abs(limit) >= 10**17 or not is_sound:
            remedy = "write '1 -2 3 <= 2', or with weights 'w 5*1 3*-2 <= 4'"
            raise self.source.error(line, f"this bound is malformed; {remedy}")
        least, most = (limit, None) if sign == ">" else (None, limit)
        self.constraints.append(Bound(literals, least, most, weights))

    def _header(self, line: int, words: list[str]) -> None:
        kind = words[0].lower() if words else ""
        if kind not in _HEADERS:
            cause = f"{excerpt('p ' + kind)} is another kind of problem; only 'p cnf' is read"
            raise self.source.error(line, cause)
        counts = [n for n in map(whole_number, words[1:]) if n is not None and n >= 0]
        if kind == "wcnf" and len(words) > 3:
            raise self.source.error(line, MAXSAT)
        if len(counts) != len(words) - 1 or len(counts) not in (2, 3):
            raise self.source.error(
                line, "the header is malformed; write 'p cnf VARIABLES CLAUSES'"
            )
        if counts[0] > MAX_VARIABLES:
            raise self.source.error(
                line,
                f"the header claims {counts[0]:,} variables and the limit is {MAX_VARIABLES:,}; "
                "correct it, or number the variables without gaps",
            )
        if self.kind is None:
            self.kind, self.counts, self.header_line = kind, counts, line
        elif counts[:2] != self.counts[:2]:
            cause = f"this header disagrees with that on line {self.header_line}; keep one of them"
            raise self.source.error(line, cause)

    def _comment(self, line: int, words: list[str], text: str) -> None:
        match words:
            case ["p", "show", *variables]:
                self._project(line, variables)
            case ["ind", first, *rest] if whole_number(first) is not None:
                self._project(line, [first, *rest])
            case ["t", ("mc" | "wmc" | "pmc" | "pwmc" | "wpmc") as task]:
                self._task = line, task
            case ["p", "weight", *pair]:
                self._weigh(line, pair)
            case ["weights", *values] if values and not math.isnan(_number(values[0])):
                for index, value in enumerate(values):
                    self._weights[(index // 2 + 1) * (-1 if index % 2 else 1)] = _number(value)
            case _:
                self.names.read(text.strip()[1:].lstrip())
                self._doubt(line, text)

    def _literals(self, line: int, words: list[str]) -> list[int]:
        literals = []
        for word in words[:-1] if words[-1:] == ["0"] else words:
            literal = whole_number(word)
            if not literal or abs(literal) > MAX_VARIABLES:
                raise self.source.error(
                    line,
                    f"{excerpt(word)} is out of place; list variables from 1 to "
                    f"{MAX_VARIABLES:,}, with one 0 at the end",
                )
            literals.append(literal)
        return literals

    def _project(self, line: int, words: list[str]) -> None:
        variables = self._literals(line, words)
        if min(variables, default=1) < 0:
            raise self.source.error(line, "a projection lists variables; remove the minus signs")
        if self.projection is None:
            self.projection = set()
        self.projection.update(variables)

    def _weigh(self, line: int, words: list[str], *, is_cachet: bool = False) -> None:
        literal = whole_number(words[0]) if words else None
        if not literal:
            self.source.warn(line, "this weight is for no literal, and is not used; mend the line")
            return
        # A bad weight is kept as NaN: it is an error only to a command that uses weights.
        values = list(takewhile(lambda word: word[0] not in "c#/", words[1:]))
        weight = _number(values[0]) if values else math.nan
        if any(word[-1] in "ij" for word in values):  # a complex number, such as 0.5 + 0.5i
            weight = math.nan
        elif literal > 0 and values[1:] and abs(_number(values[1])) > 0:
            self._weights[-literal] = _number(values[1])  # 'w 1 0.3 0.7' weighs both signs
        elif is_cachet and literal > 0 and weight == -1 and len(values) == 1:
            self._unweighted.add(literal)
        if self._weights.get(literal, weight) != weight and not math.isnan(weight):
            self.source.warn(line, f"literal {literal} has two weights, and the later is used")
        self._weights[literal] = weight

    @property
    def is_maxsat(self) -> bool:
        """The counting competition of 2020 wrote 'p wcnf' too, but with weights on 'w' lines."""
        return self.kind == "wcnf" and not self._weights

    @property
    def highest_variable(self) -> int:
        literals = (x for constraint in self.constraints for x in constraint.literals)
        return max(max(map(abs, literals), default=0), max(self.projection or (), default=0))

    def formula(self, clauses: Clauses, count: int) -> Formula:
        """The clauses over so many variables, with all that the notes add."""
        names = self.names.finish(count)
        if self.constraints:
            circuit = as_circuit(self.source.name, clauses, self.constraints, count)
            formula = projected(from_circuit(circuit, names), self.projection)
        else:
            formula = Formula(clauses, num_variables=count, projection=self.projection, names=names)
        formula.counting_weights = self._counting_weights(count)
        formula.valued_options = self.names.valued
        formula.count_factor = self._take_multiplier()
        self._name_what_is_not_obeyed(count)
        return formula

    def _take_multiplier(self) -> int:
        """Among weights it scales a weighted count, and of several none is known to be meant."""
        lines = [line for line, text in self._directives.items() if "MULTIPLY" in text]
        match = _MULTIPLIER.fullmatch(self._directives[lines[0]]) if len(lines) == 1 else None
        if match is None or (self._weights and match[1] != "1"):
            return 1
        del self._directives[lines[0]]
        return int(Decimal(match[1])) if match[1] else 1 << int(match[2])

    def _name_what_is_not_obeyed(self, count: int) -> None:
        line, task = self._task
        if "p" in task and self.projection is None:
            cause = "no 'c p show' line lists variables, so all are visible"
            self.source.warn(line, f"'c t {task}' announces a projection, but {cause}")
        elif task and "p" not in task and self.projection and len(self.projection) < count:
            cause = "the file's projection is applied; --no-project makes every variable visible"
            self.source.warn(line, f"'c t {task}' asks for no projection, but {cause}")
        kinds: dict[str, int] = {}
        for line, text in self._directives.items():
            # The optional variables follow from the shown ones, and so leave the count as it is.
            if self.projection is None or text.split()[1:3] != ["p", "optshow"]:
                kinds.setdefault(re.sub(r"\s[-+.0-9].*", "", text), line)
        for line in kinds.values():
            self.source.warn(line, not_obeyed(self._directives[line]))

    def _counting_weights(self, num_variables: int) -> dict[int, tuple[float, float]]:
        """For each variable, (weight if true, weight if false)."""
        if (highest := max(map(abs, self._weights), default=0)) > num_variables:
            self.source.warn(None, f"there is a weight for {highest}, but no such variable")

        def weight(literal: int) -> float:
            if literal in self._weights:
                given, is_alone = self._weights[literal], -literal not in self._weights
                return 1.0 if given == -1 and is_alone and literal in self._unweighted else given
            other = self._weights[-literal]
            return 1 - other if 0 <= other <= 1 else 1.0

        return {abs(key): (weight(abs(key)), weight(-abs(key))) for key in self._weights}


def not_obeyed(directive: str) -> str:
    return f"{excerpt(directive)} is not applied, so a tool that obeys it may give another result"


def _number(word: str) -> float:
    numerator, _, denominator = word.partition("/")
    try:
        return float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
