"""XML whose tags are edited in place.

A parser would lose the layout, and would refuse the bare `<UDIM>` that MaterialX allows in a value.
"""

import html
import re

from quiltcli.jobs.downloads.companions.links import with_edits

QUOTED = r""" "[^"]*" | '[^']*' """
COMMENT_OR_TAG = re.compile(
    rf"""<!--.*?(?:-->|\Z) | <(?P<kind>/?[\w:.-]++) (?:{QUOTED}|[^<>"'])*+ >""",
    re.VERBOSE | re.DOTALL,
)
ATTRIBUTE = re.compile(rf"(?<=\s) ([\w:.-]+) \s*=\s* ({QUOTED})", re.VERBOSE)


class Element:
    """One element, and the text that its opening tag is to have."""

    def __init__(self, tag: re.Match[str], parent: "Element | None") -> None:
        self.kind = tag["kind"]
        self.span = tag.span()
        self.parent = parent
        self.children: list[Element] = []
        self.tag = tag[0]
        self.added = ""  # new children, which follow the tag
        self._values = {key: html.unescape(text[1:-1]) for key, text in ATTRIBUTE.findall(tag[0])}

    def get(self, key: str) -> str:
        """Return an attribute's value as it was read, or "" if there is none."""
        return self._values.get(key, "")

    def inherited(self, key: str, *, with_root: bool = True) -> str:
        """Return an attribute of the nearest element that has it, from this one outwards."""
        element: Element | None = self
        while element and (with_root or element.parent):
            if key in element._values:
                return element.get(key)
            element = element.parent
        return ""

    def child(self, name: str) -> "Element | None":
        """Return the child that has this name."""
        return next((each for each in self.children if each.get("name") == name), None)

    def set(self, key: str, value: str) -> None:
        """Set an attribute, which goes last if it is new."""
        written = f'{key}="{html.escape(value)}"'
        attributes = list(ATTRIBUTE.finditer(self.tag))
        for attribute in attributes:
            if attribute[1] == key:
                self.tag = self.tag[: attribute.start()] + written + self.tag[attribute.end() :]
                return
        if attributes:
            end = attributes[-1].end()
            self.tag = f"{self.tag[:end]} {written}{self.tag[end:]}"

    def set_input(self, name: str, kind: str, value: str) -> None:
        """Give the child of this name a value, or add it as an input of that `kind`."""
        if own := self.child(name):
            own.set("value", value)
        elif f'name="{name}"' not in self.added:
            self.added += f'<input name="{name}" type="{kind}" value="{value}" />'

    def remove(self) -> None:
        """Take the element out. One that has a closing tag only loses its value."""
        if self.tag.endswith("/>"):
            self.tag = ""
        else:
            self.set("href" if self.get("href") else "value", "")


class Document:
    """A text, and all its elements in their order."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.elements: list[Element] = []
        parent = None
        for tag in COMMENT_OR_TAG.finditer(text):
            if not tag["kind"]:
                continue
            if tag["kind"].startswith("/"):
                parent = parent and parent.parent
                continue
            element = Element(tag, parent)
            self.elements.append(element)
            if parent:
                parent.children.append(element)
            if not tag[0].endswith("/>"):
                parent = element

    def edited(self) -> str:
        """Return the text with every change that its elements were given."""
        edits = [(*element.span, element.tag + element.added) for element in self.elements]
        return with_edits(self.text, edits)
