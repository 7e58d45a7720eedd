"""Say what belongs where in a YAML file, so that its parser can refuse a fat one early.

A layout of None stands for a part that is not read. The parser bounds the sum of those.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from adcop.errors import InputError

# It raises what the reader would for one item of a long mapping, and is tried on a sample of them.
# It is also given each record around the item, outermost first, as far as that has been parsed.
Check = Callable[[Any, Sequence[Any]], object]


@dataclass(frozen=True)
class Single:
    """One value."""


@dataclass(frozen=True)
class Listed:
    """One value, or a list of up to `most`."""

    most: int
    too_long: Callable[[], InputError]


@dataclass(frozen=True)
class Record:
    """A mapping with known keys. Others are not read, unless there is a `refusal` for them."""

    what: str
    keys: Mapping[str, "Layout"]
    refusal: Callable[[str], InputError] | None = None
    not_a_mapping: str = ""  # What to say of a list in its place, if not just that.


@dataclass(frozen=True)
class Section:
    """A mapping from names to things of one `kind`, which sizes.py limits."""

    kind: str
    each: Record
    check: Check


@dataclass(frozen=True)
class Lines:
    """A mapping of single values, whose keys may repeat."""

    check: Check


Layout = Single | Listed | Record | Section | Lines | None
SINGLE = Single()
