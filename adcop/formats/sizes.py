"""How many of each thing a file may declare. The readers count while they parse."""

from adcop.errors import InputError
from adcop.model.problem import MAX_DOMAIN, MAX_VARIABLES

MAX_CONSTRAINTS = 3_000_000  # No file of our writers has more, within the limit on its size.
MOST = {
    "variable": MAX_VARIABLES,
    "external variable": MAX_VARIABLES,
    "agent": 2 * MAX_VARIABLES,
    "domain": 2 * MAX_VARIABLES,
    **dict.fromkeys(("constraint", "relation", "predicate", "function"), MAX_CONSTRAINTS),
}


def too_many(kind: str) -> InputError:
    return InputError(f"passes the limit of {MOST[kind]:,} {kind}s")


def too_many_values() -> InputError:
    return InputError(f"has over {MAX_DOMAIN:,} values; the limit is 1 to {MAX_DOMAIN:,}")
