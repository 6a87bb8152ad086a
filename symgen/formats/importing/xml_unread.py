"""Whatever a reader did not consume is reported, unless it is known to be harmless."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from fnmatch import translate

from symgen.formats.importing.xml_tree import Element
from symgen.mechanism.source import Place

_NOTHING = re.compile(r"false|(\s*[-+]?(0+\.?0*|\.0+)(e[-+]?\d+)?\b\.?)+", re.IGNORECASE)


class Names:
    """For some tags, the tags of children and the `@attributes`. A `*` stands for any text."""

    def __init__(self, names: Mapping[str, str]) -> None:
        paths = [
            f"{tag}/{name}"
            for tags in names
            for tag in tags.split()
            for name in names[tags].split()
        ]
        self._pattern = re.compile("|".join(map(translate, paths)))

    def has(self, owner: Element, name: str) -> bool:
        return self._pattern.match(f"{owner.tag}/{name}") is not None


def unread(element: Element, harmless: Names) -> Iterator[tuple[Place, str]]:
    """The place and name of each part that was not read. A zero or `false` adds nothing."""
    for key, text in element.attributes.items():
        known = key in element.read or key.startswith(("xmlns", "xsi:", "xml:"))
        if not (known or harmless.has(element, f"@{key}") or _is_nothing([text])):
            yield element.place, f"'{key}' in <{element.tag}>"
    for child in element.children:
        texts = [text for e in child.walk() for text in (e.text, *e.attributes.values())]
        if child.found and (None in child.read or child.children or not child.text.strip()):
            yield from unread(child, harmless)
        elif not (harmless.has(element, child.tag) or _is_nothing(texts)):
            about = child.attributes.get("filename") or child.attributes.get("plugin")
            what = f"<{child.tag}> '{about}'" if about else f"<{child.tag}>"
            yield child.place, f"{what} in <{element.tag}>"


def _is_nothing(texts: list[str]) -> bool:
    texts = [text.strip() for text in texts if text.strip()]
    return bool(texts) and all(map(_NOTHING.fullmatch, texts))
