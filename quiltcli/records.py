"""`Record`, a base for frozen dataclasses that are quick to define.

`@dataclass(frozen=True)` compiles six methods for each class, which was a tenth of start-up. A
record compiles only its `__init__`, and inherits the others.
"""

from dataclasses import FrozenInstanceError, dataclass, fields
from typing import Any, dataclass_transform


@dataclass_transform(frozen_default=True)
class Record:
    """A base class whose subclasses are frozen dataclasses, compared and hashed by value."""

    def __init_subclass__(cls) -> None:
        """Make the subclass a dataclass."""
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` would build one, slowly
        dataclass(cls, eq=False, repr=False)

    def __setattr__(self, name: str, value: object) -> None:
        """Allow only the first assignment to a field, which is the one in `__init__`."""
        if name in self.__dict__:
            raise FrozenInstanceError(f"cannot assign to field {name!r}")
        self.__dict__[name] = value

    def _values(self: Any) -> tuple[object, ...]:
        """Return the fields' values, in order."""
        return tuple(getattr(self, field.name) for field in fields(self))

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._values()}"
