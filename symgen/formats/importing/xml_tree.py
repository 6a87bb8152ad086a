"""XML in which each element knows its line, read as leniently as robot software reads it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from symgen.errors import DescriptionError
from symgen.formats.text import read_text
from symgen.mechanism.scope import MAX_MAGNITUDE
from symgen.mechanism.source import Place, Text

MAX_BYTES = 16 << 20
MAX_ELEMENTS = 300_000
MAX_DEPTH = 200
# Real files have `--` inside comments, and text before the declaration. Strict XML allows neither.
_SKIPPED = re.compile(r"<!--.*?(?:-->|\Z)|<\?xml\s.*?(?:\?>|\Z)", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?|inf(inity)?)", re.I)


@dataclass(eq=False)
class Element:
    """`place` names the element or, if it has no name, the nearest one around it that has.

    An element remembers whether a reader `found` it, and which attributes it `read` (None is the
    text), so that the rest can be reported. So is the `flaw` of one that was found.
    """

    tag: str
    attributes: dict[str, str]
    place: Place
    text: str = ""
    children: list[Element] = field(default_factory=list)
    present: bool = True
    found: bool = False
    flaw: str = ""
    read: set[str | None] = field(default_factory=set)

    def __bool__(self) -> bool:
        return self.present

    def all(self, tag: str) -> list[Element]:
        children = [child for child in self.children if child.tag == tag]
        for child in children:
            child.found = True
        return children

    def one(self, tag: str) -> Element:
        """The first child of this tag, or an empty stand-in that is false."""
        first, *others = self.all(tag) or [Element(tag, {}, self.place, present=False)]
        for other in others:
            if other._content() != first._content():
                other.flaw = f"<{tag}> is given twice, with different contents. The first is read."
            other.dismiss()
        return first

    def named(self, tag: str) -> dict[str, Element]:
        """The children of this tag, by their names, which must differ."""
        children: dict[str, Element] = {}
        for child in self.all(tag):
            if children.setdefault(child.name, child) is not child:
                child.place.fail(f"another {tag} has this name")
        return children

    def walk(self) -> Iterator[Element]:
        yield self
        for child in self.children:
            yield from child.walk()

    def dismiss(self) -> None:
        """Count all of this as read: it has no effect, or has had its own warning."""
        for element in self.walk():
            element.found, element.read = True, {None, *element.attributes}

    def get(self, attribute: str | None = None, default: str = "") -> str:
        """An attribute, or the element's own text."""
        self.read.add(attribute)
        return (self.attributes.get(attribute, "") if attribute else self.text).strip() or default

    def need(self, attribute: str | None = None) -> Text:
        if not (text := self.get(attribute)):
            self.place.fail(f"{self._label(attribute)} is missing")
        return Text.at(text, self.place.where)

    @property
    def name(self) -> Text:
        return self.need("name")

    def flag(self, attribute: str | None = None, default: bool = False) -> bool:
        text = self.get(attribute, str(default)).lower()
        if text not in ("true", "false", "1", "0"):
            self.place.fail(f"{self._label(attribute)} must be true or false, not '{text[:60]}'")
        return text in ("true", "1")

    def numbers(
        self, attribute: str | None, default: Sequence[float], bounded: bool = True
    ) -> list[float]:
        """As many numbers as `default` has."""
        text = self.get(attribute).replace("\u2212", "-")
        words = re.sub(r",\s", " ", text).split()
        if words and (len(words) != len(default) or not all(map(_NUMBER.fullmatch, words))):
            wanted = "a number" if len(default) == 1 else f"{len(default)} numbers"
            hint = ". Decimals take a point, and spaces part numbers." if "," in text else ""
            self.place.fail(f"{self._label(attribute)} must be {wanted}, not '{text[:60]}'{hint}")
        values = [float(word) for word in words]
        if bounded and any(abs(value) > MAX_MAGNITUDE for value in values):
            self.place.fail(f"{self._label(attribute)} must be of size at most {MAX_MAGNITUDE:g}")
        return values or list(default)

    def number(self, attribute: str | None = None, default: float = 0.0) -> float:
        return self.numbers(attribute, [default])[0]

    def bound(self, attribute: str | None = None, default: float = math.inf) -> float:
        """A limit, which may be infinite."""
        return self.numbers(attribute, [default], bounded=False)[0]

    def _label(self, attribute: str | None) -> str:
        return f"<{self.tag} {attribute}>" if attribute else f"<{self.tag}>"

    def _content(self) -> object:
        return self.tag, self.attributes, self.text.strip(), [c._content() for c in self.children]


def is_xml(path: Path) -> bool:
    text = read_text(path, MAX_BYTES, DescriptionError)
    return re.match(r"\s*<(?!<)", text) is not None


def xml_text(path: Path) -> str:
    """The file without comments and declaration, each line where it was."""
    text = read_text(path, MAX_BYTES, DescriptionError)
    return _SKIPPED.sub(lambda match: "\n" * match[0].count("\n"), text)


def read_xml(path: Path) -> Element:
    return parse_xml(xml_text(path), path)


def parse_xml(text: str, path: Path, numbered: bool = True) -> Element:
    """Lines that are not the file's own, as after macros, are not `numbered`."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [Element("", {}, Place())]
    count = 0

    def here() -> Place:
        return Place(f"{path}:{parser.CurrentLineNumber}" if numbered else str(path))

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if (count := count + 1) > MAX_ELEMENTS:
            here().fail(f"more than {MAX_ELEMENTS} elements")
        if len(open_elements) > MAX_DEPTH:
            here().fail(f"nested more than {MAX_DEPTH} deep")
        outer = open_elements[-1]
        name = attributes.get("name", attributes.get("reference"))
        label = outer.place.element if name is None else f"{tag} '{name}'"
        open_elements.append(Element(tag, attributes, Place(here().where, label)))
        outer.children.append(open_elements[-1])

    def characters(data: str) -> None:
        if not open_elements[-1].children:
            open_elements[-1].text += data

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = lambda *_: here().fail("XML entities are not read: write them out")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        rule = f"not valid XML: {expat.ErrorString(error.code)}"
        raise DescriptionError(here().say(rule)) from None
    return open_elements[0].children[0]
