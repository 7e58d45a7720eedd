"""How a check against Python can end. Reports import this, so it imports no simulator."""

from enum import StrEnum


class Outcome(StrEnum):
    AGREED = "agreed"
    UNCHECKED = "unchecked"  # As Python it failed, or never got to where it could be cut.
    DIFFERED = "differed"
    NOT_DETERMINISTIC = "not deterministic"
    DECLINED = "declined"  # The solver does something that a build or a twin cannot.
