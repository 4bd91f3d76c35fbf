"""Numbers typed as a report prints them, which YAML reads as others: `[3,000]` is 3 and 0."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import yaml

from pdsc_jax.errors import HOW_TO_WRITE_NUMBERS

_ANY = re.compile(r"\d,\d|\.\d\d\d\b")
# These hold no amounts.
_CODES = ("after", "task", "name", "title", "unit", "sheet", "where", "returns", "due_task")
_NUMBER = r"[-+]?[0-9]+(\.[0-9]+)?%?"
_THOUSANDS = r"[-+]?[1-9][0-9]{0,2}"
_WITH_A_POINT = rf"{_THOUSANDS}\.[0-9][0-9]0"  # a decimal has no use for that 0
_LARGE_SUMS = {"penalty", "crash_costs", "cost"}  # nobody knows them to three decimals
_SUM_WITH_A_POINT = rf"{_THOUSANDS}\.[0-9]{{3}}"


class Slip(NamedTuple):
    line: int
    text: str
    is_certain: bool  # otherwise it may well be meant as YAML reads it


def may_have_slips(text: str) -> bool:
    return bool(_ANY.search(text))


def slips_in(node: yaml.Node | None, pattern: str = _WITH_A_POINT) -> Iterator[Slip]:
    if isinstance(node, yaml.MappingNode):
        yield from _in_group(node.value)
        for key, value in node.value:
            if key.value not in _CODES:
                is_sum = isinstance(key.value, str) and key.value in _LARGE_SUMS
                yield from slips_in(value, _SUM_WITH_A_POINT if is_sum else pattern)
    elif isinstance(node, yaml.SequenceNode):
        yield from _in_list(node.value)
        for entry in node.value:
            yield from slips_in(entry, pattern)
    elif node and _is(node, pattern):
        yield Slip(node.start_mark.line + 1, _about_the_point(node.value), False)


def doubtful_arguments(arguments: Iterable[str]) -> Iterator[str]:
    """Of `key=value` on the command line, where lists have no spaces to go by."""
    for key, _, value in (argument.partition("=") for argument in arguments):
        pattern = _WITH_A_POINT if _LARGE_SUMS.isdisjoint(key.split(".")) else _SUM_WITH_A_POINT
        for word in re.split(r"[][{},:\s]", value) if {*_CODES}.isdisjoint(key.split(".")) else ():
            if re.fullmatch(pattern, word):
                yield f"{key.lstrip('+')}: {_about_the_point(word)}"


def _about_the_point(typed: str) -> str:
    whole = typed.replace(".", "")
    return f"{typed} is read as a decimal. If the point separates thousands, write {whole}."


def _in_group(entries: Sequence[tuple[yaml.Node, yaml.Node]]) -> Iterator[Slip]:
    """In `{cost: 5,000}`, the 000 is a key with no value."""
    for (_, before), (key, value) in pairwise(entries):
        if _touch(before, key) and value.value == "":
            yield _split(before, key, True)


def _in_list(entries: Sequence[yaml.Node]) -> Iterator[Slip]:
    """`[100,200,300]` is three numbers to anyone, but `[3,500, 6,000]` hardly four."""
    pairs = list(pairwise(entries))
    touching = [pair for pair in pairs if _touch(*pair)]
    for first, second in touching:
        if _is(first, _THOUSANDS) and _is(second, r"0[0-9][0-9](\.[0-9]+)?"):
            yield _split(first, second, True)
            return
    for first, second in touching:
        is_alone = _is(first, "[1-9][0-9]?") and _is(second, "[0-9]{3}")
        if len(touching) < len(pairs) or (is_alone and len(entries) == 2):
            yield _split(first, second, False)
            return


def _split(first: yaml.Node, second: yaml.Node, is_certain: bool) -> Slip:
    text = (
        f"the comma in {first.value},{second.value} makes it two entries, {first.value} and "
        f"{second.value}. {HOW_TO_WRITE_NUMBERS}"
    )
    text += " If two are meant, put a space after the comma." * (not is_certain)
    return Slip(first.start_mark.line + 1, text, is_certain)


def _touch(first: yaml.Node, second: yaml.Node) -> bool:
    """Whether they are numbers with nothing but a comma between them."""
    end, start = first.end_mark, second.start_mark
    is_next = (start.line, start.column) == (end.line, end.column + 1)
    return is_next and _is(first, _NUMBER) and _is(second, _NUMBER)


def _is(node: yaml.Node, pattern: str) -> bool:
    is_unquoted = isinstance(node, yaml.ScalarNode) and not node.style
    return is_unquoted and re.fullmatch(pattern, node.value) is not None
