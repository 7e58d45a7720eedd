"""A number with its noun, for messages and captions."""


def counted(number: int, one: str, several: str = "") -> str:
    """Give "1 run" or "1,200 runs". With a verb, give both forms: "run was" and "runs were"."""
    return f"{number:,} {one if number == 1 else several or f'{one}s'}"
