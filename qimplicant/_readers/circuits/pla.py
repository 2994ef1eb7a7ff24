"""Two-level logic in Espresso's PLA format. An output is true on the rows that have 1 for it."""

import re
from collections.abc import Iterator

from qimplicant._base.errors import excerpt, listing
from qimplicant._formula.formula import Formula
from qimplicant._formula.gates import sum_of_products
from qimplicant._readers.circuits.netlist import ChosenOutputs, Netlist
from qimplicant._readers.source import Source, whole_number

_KEYWORDS = (".i", ".o", ".p", ".ilb", ".ob", ".type", ".phase", "#.phase", ".pair", ".model")
_TYPES = ("f", "fd", "fr", "fdr", "r", "dr", "esop")
# Espresso writes this where it has minimised the complements of some outputs.
_PHASE = re.compile(r"\s*+#(\s*+)\.phase\b(.*)")
_COMPLEMENT = str.maketrans("fr01", "rf10")
_SYNONYMS = str.maketrans("243", "-1~", "| \t")

#: For each keyword, its line and its arguments.
_Header = dict[str, tuple[int, list[str]]]


def read_pla(source: Source, chosen: ChosenOutputs) -> Formula:
    header, lines = _sections(source)
    netlist = Netlist(source)
    inputs, outputs = (
        _ports(netlist, header, *keywords) for keywords in ((".i", ".ilb"), (".o", ".ob"))
    )
    line, words = header.get(".type", (1, ["fd"]))
    if (kind := " ".join(words)) not in _TYPES:
        raise source.error(line, f"the type is {excerpt(kind)}; choose {', '.join(_TYPES)}")
    rows = list(_rows(source, lines, len(inputs), len(outputs)))
    if ".p" in header and (declared := header[".p"][1]) not in ([str(len(rows))], ["-1"]):
        cause = f"the header says {excerpt(' '.join(declared))} rows but there are {len(rows)}"
        source.warn(header[".p"][0], f"{cause}, and all are read")
    phases = _phases(source, header, outputs)
    builder = netlist.builder
    edges = [builder.new_input() for _ in inputs]

    def where(place: int, marks: str) -> list[str]:
        return [cube for cube, values in rows if values[place] in marks]

    def function(place: int) -> int:
        is_plain = phases[place] == "1"
        if kind == "esop":
            products = (sum_of_products(builder, [cube], edges) for cube in where(place, "1"))
            return builder.parity(products) * (1 if is_plain else -1)
        sets, true, false = (x if is_plain else x.translate(_COMPLEMENT) for x in (kind, "1", "0"))
        if "f" not in sets:  # only the rows where it is false are listed
            return -sum_of_products(builder, where(place, false + "-" * ("d" in sets)), edges)
        return sum_of_products(builder, where(place, true), edges)

    for place, name in enumerate(outputs):
        is_chosen = chosen is None or name in chosen
        if is_chosen and (kind == "fr" or ("d" in kind and where(place, "-"))):
            source.warn(None, f"where the file leaves {excerpt(name)} open, it is taken as false")
            break
    return netlist.formula(inputs, [(name, function(i)) for i, name in enumerate(outputs)], chosen)


def _phases(source: Source, header: _Header, outputs: list[str]) -> str:
    """For each output, 0 if the rows describe its complement, and else 1."""
    line, words = header.get("#.phase", (0, ["1" * len(outputs)]))
    phases = "".join(words)
    if len(phases) != len(outputs) or phases.strip("01"):
        raise source.error(line, f"'#.phase' needs a 0 or 1 for each of {len(outputs)} outputs")
    if flipped := [name for name, phase in zip(outputs, phases, strict=True) if phase == "0"]:
        source.remark(
            line, f"as '#.phase' says, the rows give the complement of {listing(flipped)}"
        )
    elif ".phase" in header and "0" in "".join(header[".phase"][1]):
        cause = "'.phase' tells Espresso what to minimise, and leaves the function as it is"
        source.warn(header[".phase"][0], f"{cause}; if the rows give a complement, write '#.phase'")
    return phases


def _sections(source: Source) -> tuple[_Header, list[tuple[int, str]]]:
    header: _Header = {}
    lines = []
    has_ended = False
    for line, text in enumerate(source.text.split("\n"), 1):
        keyword, *words = text.partition("#")[0].split() or [""]
        if (phase := _PHASE.match(text)) and not phase[1]:
            keyword, words = "#.phase", phase[2].partition("#")[0].split()
        elif phase and "0" in phase[2]:
            source.warn(line, "this is only a comment; Espresso writes '#.phase' with no space")
        if has_ended and keyword:
            source.remark(line, "'.e' has ended the PLA, so nothing from here on is read")
            break
        if keyword in (".e", ".end"):
            has_ended = True
            continue
        if keyword in header:
            raise source.error(line, f"{excerpt(keyword)} stands twice; keep one")
        if keyword in _KEYWORDS:
            header[keyword] = line, words
        elif keyword.startswith("."):
            cause = f"{excerpt(keyword)} is not read; give a PLA whose inputs have two values"
            raise source.error(line, cause)
        elif keyword:
            lines.append((line, "".join([keyword, *words]).translate(_SYNONYMS)))
    return header, lines


def _ports(netlist: Netlist, header: _Header, counter: str, labels: str) -> list[str]:
    source, (line, words) = netlist.source, header.get(counter, (1, []))
    count = whole_number(words[0]) if len(words) == 1 else None
    if count is None or count < 1:
        raise source.error(line, f"a PLA needs '{counter}' and a number from 1; add or mend it")
    netlist.builder.require_room(count)
    if labels not in header:
        return [f"{counter[1]}{index}" for index in range(count)]
    line, names = header[labels]
    if len(names) != count:
        raise source.error(line, f"there are {len(names)} names; give {count}, as '{counter}' says")
    return names


def _rows(
    source: Source, lines: list[tuple[int, str]], inputs: int, outputs: int
) -> Iterator[tuple[str, str]]:
    """A long row may go on over several lines."""
    row = ""
    for index, (line, text) in enumerate(lines, 1):
        row += text
        if len(row) < inputs + outputs and index < len(lines):
            continue
        cube, values = row[:inputs], row[inputs:]
        if len(values) != outputs or cube.strip("01-") or values.strip("01-~"):
            remedy = f"write {inputs} of 0, 1 and -, and then {outputs} for the outputs"
            raise source.error(line, f"{excerpt(row)} is no row of this PLA; {remedy}")
        yield cube, values
        row = ""
