"""How many of each thing a file may declare. The readers count while they parse."""

from adcop.errors import InputError
from adcop.model.problem import MAX_DOMAIN, MAX_VARIABLES

# No file of our writers has more constraints than these, within the limit on its size.
MOST_IN_XML = {
    "variable": MAX_VARIABLES,
    "external variable": MAX_VARIABLES,
    "agent": 2 * MAX_VARIABLES,
    "domain": 2 * MAX_VARIABLES,
    **dict.fromkeys(("constraint", "relation", "predicate", "function"), 2_500_000),
}
MOST_IN_YAML = MOST_IN_XML | {"constraint": 3_000_000}


def too_many(kind: str, most: int) -> InputError:
    return InputError(f"passes the limit of {most:,} {kind}s")


def too_many_values() -> InputError:
    return InputError(f"has over {MAX_DOMAIN:,} values; the limit is 1 to {MAX_DOMAIN:,}")
