"""The structure of USD's text form, as far as it takes to find the prim around each asset path."""

import re
from dataclasses import dataclass, field

from quiltcli.jobs.downloads.companions.links import Edit, with_edits

# Comments and strings are matched too, so that an @ or a brace within one is passed over.
TOKEN = re.compile(
    r"""(?P<mark>@@@|@) (?P<name>[^\r\n]*?) (?P=mark)
    | \#[^\r\n]* | /\*.*?(?:\*/|\Z)
    | \b(?:def|over|class) \s+ (?:\w+\s+)? ["'] (?P<prim>\w+) ["']
    | (?P<quote>"{3}|'{3}|"|') (?:\\.|[^\\])*? (?:(?P=quote)|\Z)
    | (?P<bracket>[{}()])""",
    re.VERBOSE | re.DOTALL,
)


@dataclass(eq=False)
class Prim:
    """A prim's path, and the span of its body."""

    path: str
    start: int
    stop: int


@dataclass(eq=False)
class Layer:
    """A layer's text, with its prims and asset paths, and the edits that it is to get."""

    text: str
    prims: list[Prim] = field(default_factory=list)
    assets: list[re.Match[str]] = field(default_factory=list)
    edits: list[Edit] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Scan the text."""
        self.prims.append(Prim("", 0, len(self.text)))
        opened: list[Prim | None] = [self.prims[0]]  # None for a bracket that is no prim's body
        named = None  # the path of the prim whose body is next, and its depth
        for token in TOKEN.finditer(self.text):
            if token["name"]:
                self.assets.append(token)
            elif token["prim"]:
                parent = next(filter(None, reversed(opened)))
                named = f"{parent.path}/{token['prim']}", len(opened)
            elif token["bracket"] == "{" and named and named[1] == len(opened):
                self.prims.append(Prim(named[0], token.end(), len(self.text)))
                opened.append(self.prims[-1])
                named = None
            elif token["bracket"] in ("{", "("):
                opened.append(None)
            elif token["bracket"] and len(opened) > 1 and (closed := opened.pop()):
                closed.stop = token.start()

    def prims_around(self, position: int) -> list[Prim]:
        """Return the prims around a place in the text, from the outermost inwards."""
        return [each for each in self.prims if each.start <= position <= each.stop]

    def prim_at(self, position: int) -> Prim:
        """Return the innermost prim around a place in the text."""
        return self.prims_around(position)[-1]

    def find(self, prim: Prim, pattern: str) -> re.Match[str] | None:
        """Return the first match that lies in a prim itself, and not in one of its children."""
        matches = re.compile(pattern).finditer(self.text, prim.start, prim.stop)
        return next((each for each in matches if self.prim_at(each.start()) is prim), None)

    def set(self, prim: Prim, kind: str, name: str, value: str) -> None:
        """Give a prim's attribute a value: a string or a tuple. A new one is of the type `kind`."""
        if own := self.find(prim, rf"""{name}\s*=\s*("[^"]*"|'[^']*'|\([^()]*\))"""):
            self.edits.append((*own.span(1), value))
            return
        spacing = re.compile(r"\s*").match(self.text, prim.start)
        assert spacing
        # Before the first statement, and set apart from it as that is from the brace.
        gap = spacing[0] if re.search("[\r\n]", spacing[0]) else "\n"
        self.edits.append((spacing.end(), spacing.end(), f"{kind} {name} = {value}{gap}"))

    def edited(self) -> str:
        """Return the text with its edits."""
        return with_edits(self.text, self.edits)
