"""Models and cubes as text: solver output, lists, tables, and our own results."""

import re
from collections.abc import Iterator
from itertools import pairwise

from qimplicant._base.errors import excerpt
from qimplicant._formula.formula import Formula
from qimplicant._readers.models.kconfig import is_kconfig, read_kconfig
from qimplicant._readers.models.literals import as_bits, from_sequence, warn_if_bits_too
from qimplicant._readers.models.smt_models import is_smt_output, read_smt_model
from qimplicant._readers.models.tabular import literals_in_table
from qimplicant._readers.models.truth_values import sign_of
from qimplicant._readers.models.words import SEVERAL, Lines, ModelWords
from qimplicant._readers.selections import Resolver
from qimplicant._readers.source import Source, from_text, whole_number
from qimplicant._readers.tables.delimited import unquoted
from qimplicant._readers.tables.json_values import is_json, parse_json

_NO_MODEL = re.compile(r"(?:s\s+)?(UNSAT(?:ISFIABLE)?|UNKNOWN|INDET(?:ERMINATE)?)", re.I)
_SATISFIED = re.compile(r"(?:s\s+)?SAT(?:ISFIABLE)?", re.I)
_VERDICT = re.compile(r"(?:s\s+)?(?:OPTIMUM FOUND|IMPLICANT)|o\s+\d+", re.I)
_NOT_SET = re.compile(r"# (\S+) is not set")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


class ModelText:
    """Reads the assignments of one formula."""

    def __init__(self, formula: Formula) -> None:
        self.formula, self.resolver = formula, Resolver(formula)
        self.by_name, self.words = self.resolver.by_name, ModelWords(formula)

    def is_list(self, argument: str) -> bool:
        """Whether a string that names no file is itself an assignment."""
        words = self.words.in_line(argument)
        return (
            "\n" in argument
            or argument.startswith("v ")
            or is_json(argument)
            or is_smt_output(argument)
            or any(self.words.split(word)[0] in self.by_name for word in words)
            or all(
                whole_number(self.words.split(word)[0]) is not None or sign_of(word)
                for word in words
            )
        )

    def read(self, source: Source) -> list[int]:
        if source.is_workbook:
            return self._from_table(source)
        if "\x1b" in source.text:
            source = from_text(source.name, _COLOURS.sub("", source.text))
        if is_json(source.text):
            return self._from_json(source)
        if is_smt_output(source.text):
            return read_smt_model(source, self.by_name)
        if is_kconfig(source.text):
            return read_kconfig(source, self.formula, self.by_name)
        lines, is_bare = self._value_lines(source)
        if not lines:
            raise source.error(None, "there is no assignment; give 'v' lines or a list: 1 -2 3 0")
        if is_bare and len(source.text.split()) < 3:
            warn_if_bits_too(self.formula, [w for _, words in lines for w in words], source.name)
        if (bits := self._bits(source, lines)) is not None:
            return bits
        if is_bare and self._is_table(source, lines):
            return self._from_table(source)
        return self.words.literals(source, lines)

    def _value_lines(self, source: Source) -> tuple[Lines, bool]:
        """The lines that hold literals, and whether they stand without 'v' before them."""
        texts = [text.strip() for text in source.text.split("\n")]
        marked = [text for text in texts if text.split(None, 1)[:1] == ["v"]]
        filled = [text for text in texts if text]
        is_table = len(filled) > 1 and all(map(self._is_entry, filled))
        has_v_lines = not is_table and any(not self._is_all_names(text) for text in marked)
        lines = list(self._lines(source, texts, has_v_lines))
        return lines, not has_v_lines

    def _is_all_names(self, text: str) -> bool:
        """A variable may be called c or v, and so begin a line that is no remark."""
        return text.split()[0] in self.by_name and all(
            map(self.words.is_named, self.words.in_line(text))
        )

    def _is_entry(self, text: str) -> bool:
        """Whether the line is a name and a truth value."""
        words = self.words.in_line(text)
        return len(words) == 2 and self.words.is_named(words[0]) and bool(sign_of(words[1]))

    def _lines(
        self, source: Source, texts: list[str], has_v_lines: bool
    ) -> Iterator[tuple[int, list[str]]]:
        """Beside 'v' lines, all else is a solver's chatter."""
        has_values = False
        for line, text in enumerate(texts, 1):
            if has_v_lines and text.split(None, 1)[:1] == ["v"]:
                has_values = True
                yield line, self.words.in_line(text[1:].strip())
            elif (
                not has_v_lines
                and text in self.by_name
                and text != "SAT"
                and self.words.is_named(text)
            ):
                has_values = True
                yield line, [text]
            elif verdict := _NO_MODEL.fullmatch(text):
                if has_values and verdict[1].upper().startswith("UNSAT"):
                    continue  # how a search for all models ends
                cause = f"the solver said {verdict[1]}, so there is no assignment; give a model"
                raise source.error(line, cause)
            elif _SATISFIED.fullmatch(text):
                if has_values and any(map(_SATISFIED.fullmatch, texts[: line - 1])):
                    raise source.error(line, SEVERAL)
            elif has_v_lines or not text or _VERDICT.fullmatch(text):
                continue
            elif text.split()[:2] == ["p", "cnf"]:
                raise source.error(
                    line, "this is a formula; give the formula first, then the model"
                )
            elif (unset := _NOT_SET.fullmatch(text)) and unset[1] in self.by_name:
                yield line, [f"{unset[1]}=0"]
            elif words := self.words.in_line(text):
                is_remark = text.split()[0] == "c" or (
                    text[0] == "#" and not self.words.is_named(words[0])
                )
                if not is_remark or self._is_all_names(text) or self._is_entry(text):
                    has_values = True
                    remarks = (
                        i for i, w in enumerate(words) if w[0] == "#" and not self.words.is_named(w)
                    )
                    yield line, words[: next(remarks, None)]

    def _bits(self, source: Source, lines: Lines) -> list[int] | None:
        words = [word for _, words in lines for word in words]
        if all(len(each) == 1 and not each[0].strip("01") for _, each in lines):
            if len(lines) > 1 and len(words[0]) == self.formula.num_inputs > 1:
                raise source.error(lines[1][0], SEVERAL)
            if len(words) == 1 and len(words[0]) == self.formula.num_inputs > 1:
                return [v if bit == "1" else -v for v, bit in enumerate(words[0], 1)]
        if len(words) == 2 and len(words[0]) == self.formula.num_inputs > 2 and words[1] == "0":
            return self._bits(source, [(lines[0][0], words[:1])])
        if any(sign_of(word) is None or self.words.is_named(word) for word in words):
            return None
        if len(lines) > 1 and all(len(each) == self.formula.num_inputs > 1 for _, each in lines):
            raise source.error(lines[1][0], SEVERAL)
        return as_bits(self.formula, words, source.name)

    def _is_truth(self, word: str) -> bool:
        return bool(sign_of(unquoted(word))) and not self.words.is_named(word)

    def _is_table(self, source: Source, lines: Lines) -> bool:
        """Whether truth values stand in cells of their own, and are not the literals 1 and 0."""
        rows = [words for _, words in lines]
        words = [word for row in rows for word in row]
        has_cells = bool(re.search(r"[,;\t]", source.text))
        if not any(len(row) > 1 and any(map(self._is_truth, row)) for row in rows):
            return False
        if not all(whole_number(word) is not None or self.words.is_named(word) for word in words):
            # A list with a misspelt name is no table, though it ends in 0.
            ends_a_list = [word for word in words if self._is_truth(word)] == ["0"] == words[-1:]
            is_one_line = len(rows) == 1 and len(words) > 2
            return not (is_one_line or (ends_a_list and not has_cells)) and not any(
                all(self.words.is_named(word) and word not in self.by_name for word in row)
                for row in rows
            )
        are_entries = all(
            len(row) == 2
            and (row[0] in self.by_name or row[0].isdecimal())
            and self._is_truth(row[1])
            for row in rows
        )
        if all(whole_number(word) is not None for word in words):
            values = [row[-1] for row in rows]
            repeats = words.count("1") + words.count("-1") > 1
            is_no_list = repeats or ("0" in values[:-1] and set(values) != {"0"})
            return are_entries and len(rows) > 1 and (has_cells or is_no_list)
        if are_entries and (has_cells or len(rows) > 1):
            return True
        is_wide = all(word in self.by_name for word in rows[0]) and len(rows) > 1
        if is_wide and all(len(row) > 1 and all(map(self._is_truth, row)) for row in rows[1:]):
            return True
        listed = words[:-1] if words[-1] == "0" and len(words) > 2 else words
        for name, word in pairwise(listed):
            if name in self.by_name and self.words.is_named(name) and self._is_truth(word):
                remedy = f"to give a value, write {excerpt(f'{name}={word}')}"
                source.warn(
                    None, f"the {word} after a name is read as in a list of literals; {remedy}"
                )
                break
        return False

    def _from_table(self, source: Source) -> list[int]:
        return literals_in_table(self.resolver, source, source.name)

    def _from_json(self, source: Source) -> list[int]:
        result = parse_json(source)
        is_ours = isinstance(result, dict) and (
            isinstance(result.get("literals"), list)
            or any(key in result and key not in self.by_name for key in ("literals", "status"))
        )
        rows = result if isinstance(result, list) else []
        if rows and all(type(row) is list and set(map(type, row)) <= {int} for row in rows):
            if len(rows) > 1:
                raise source.error(None, "there are several models; keep only one")
            return from_sequence(self.formula, rows[0], source.name)
        if not is_ours:
            return self._from_table(source)
        if "literals" not in result or result.get("status", "implicant") != "implicant":
            raise source.error(
                None, "this JSON holds no implicant; give a result that has 'literals'"
            )
        if result.get("format", 1) != 1:
            raise source.error(None, "this result has a newer format; upgrade qimplicant")
        if result.get("visible", self.formula.num_visible) != self.formula.num_visible:
            cause = "this result has another number of visible variables; repeat its --project"
            source.warn(None, cause)
        return from_sequence(self.formula, result["literals"], source.name)
