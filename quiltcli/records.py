"""`Record`, a base for frozen dataclasses that are quick to define.

`@dataclass(frozen=True)` compiles six methods for each class, which was a tenth of start-up. A
record compiles none, and inherits them all.
"""

from dataclasses import MISSING, FrozenInstanceError, dataclass, fields
from typing import Any, dataclass_transform


@dataclass_transform(frozen_default=True)
class Record:
    """A base class whose subclasses are frozen dataclasses, compared and hashed by value."""

    def __init_subclass__(cls: Any) -> None:
        """Make the subclass a dataclass."""
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` would build one, slowly
        dataclass(cls, init=False, eq=False, repr=False)
        cls._fields = fields(cls)

    def __init__(self: Any, *values: object, **named: object) -> None:
        """Take the fields in order or by name, and then call any `__post_init__`."""
        in_order = list(reversed(values))
        for field in self._fields:
            if in_order:
                value = in_order.pop()
            elif field.name in named or field.default_factory is MISSING:
                value = named.pop(field.name, field.default)
            else:
                value = field.default_factory()
            if value is MISSING:
                raise TypeError(f"{type(self).__name__} lacks its {field.name}")
            self.__dict__[field.name] = value
        if in_order or named:
            raise TypeError(f"{type(self).__name__} was given more than its fields")
        self.__post_init__()

    def __post_init__(self) -> None:
        """Do nothing. A subclass may complete itself here."""

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def _values(self: Any) -> tuple[object, ...]:
        """Return the fields' values, in order."""
        return tuple(getattr(self, field.name) for field in self._fields)

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._values()}"
