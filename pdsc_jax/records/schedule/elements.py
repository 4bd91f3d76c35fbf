"""XML as a tree of only the elements that a reader names. Nothing outside the file is opened."""

import re
from collections.abc import Collection
from xml.etree.ElementTree import Element
from xml.parsers import expat

from pdsc_jax.errors import InputError
from pdsc_jax.records.schedule.limits import (
    MOST_DEPTH,
    MOST_ELEMENTS,
    MOST_TAG_BYTES,
    check_size,
)
from pdsc_jax.records.tables.decoding import utf8

ENTITIES = (
    "it has a DOCTYPE, XML entities or external references. They are refused, as no scheduling "
    "program writes them. Export it again."
)
_CHUNK = 2**20
# P6 lets control codes that were pasted into notes through, though XML forbids them.
_CONTROL_CODES = bytes(set(range(32)) - set(b"\t\n\r"))
_CONTROL_REFERENCES = re.compile(rb"&#(?:x0*1?[0-9a-fA-F]|0*(?:[12]?\d|3[01]));")


def tree_of(data: bytes, encoding: str | None, wanted: Collection[str]) -> Element:
    """Tags lose their namespace. An element that is not `wanted` goes with all that it holds."""
    top = Element("")
    trail: list[Element] = [top]
    pieces: list[str] = []
    skipped = 0  # the depth inside an element that is not wanted
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal skipped
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if skipped or tag not in wanted:
            skipped += 1
            if tag == "include" and "href" in attributes:
                raise InputError(ENTITIES)
        else:
            trail.append(Element(tag))
            trail[-2].append(trail[-1])
        if skipped + len(trail) > MOST_DEPTH:
            check_size(skipped + len(trail) - 1, MOST_DEPTH, "levels of nested elements")
        pieces.clear()

    def end(_: str) -> None:
        nonlocal skipped
        if skipped:
            skipped -= 1
        else:
            trail.pop().text = "".join(pieces).strip()
        pieces.clear()

    def doctype(*_: object) -> None:
        raise InputError(ENTITIES)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = doctype  # entities can be declared nowhere else
    data = utf8(data, "it", encoding).translate(None, _CONTROL_CODES).lstrip()
    data = _CONTROL_REFERENCES.sub(b" ", data)
    check_size(data.count(b"<") - data.count(b"</"), MOST_ELEMENTS, "XML elements")
    try:
        for at in range(0, len(data), _CHUNK):
            parser.Parse(data[at : at + _CHUNK], False)
            # The parser reads an unfinished tag again with each chunk.
            check_size(at - parser.CurrentByteIndex, MOST_TAG_BYTES, "bytes in one tag")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"its XML is damaged or cut short ({error}). Export it again.") from None
    return top[0] if len(top) else top


def fields_of(element: Element) -> dict[str, str]:
    """The text of each child that has some."""
    return {child.tag: child.text for child in element if child.text}
