"""Name the formats that are not read, so that a refusal gives the true cause."""

import re
from collections.abc import Sequence

from adcop.errors import InputError

UAI = re.compile(r"\s*+(MARKOV|BAYES)[ \t]*+\n")
_MARKS = {
    "in toulbar2's .cfn format": r"""\A\{\s*"?problem"?\s*:?\s*\{""",
    "a DIMACS graph (.col)": r"^p +(edges?|col) +\d+",
    "DIMACS CNF (.cnf or .wcnf)": r"^p +w?cnf +\d+|^h( +-?[1-9]\d*)+ +0 *$",
    "a UAI model (.uai)": r"\A(MARKOV|BAYES)\s",
    "pseudo-Boolean (.opb or .wbo)": r"\A\* *#variable=|\A(min|soft): *[-+]?\d.*; *$",
    "a linear program (.lp or .mps)": r"^(?i:subject to) *$|^ROWS *$",
    "FlatZinc or a MiniZinc model (.fzn or .mzn)": (
        r"^(solve +(satisfy|minimize|maximize|::)|include +\"|var +[\w.]+ *: *\w.*; *$)"
    ),
    "MiniZinc data (.dzn)": r"\A\w+\s*=[^;]*;|\A\w+\s*=\s*(\[|array\dd)",
    "JSON, without pyDCOP's sections": r"""\A(?![\s\S]*"objective")[\[{]\s*["\[{\d\]}]""",
}
# These are bare numbers, or have no mark in their first lines.
_ENDINGS = {
    ".qpbo": "a quadratic pseudo-Boolean problem (.qpbo)",
    ".pre": "a pedigree (.pre)",
    ".bep": "a satellite's schedule (.bep)",
    ".evid": "UAI evidence (.evid)",
    ".wcnf": "DIMACS CNF (.cnf or .wcnf)",
    ".csv": "a table (.csv)",
}
_BINARY_MARKS = {
    "a zip archive; unpack it first": rb"PK\x03\x04",
    "a tar archive; unpack it first": rb"(?s).{257}ustar[\0 ]{1,2}[0\0]",
    "a 7z archive; unpack it first": rb"7z\xbc\xaf",
    "packed by zstd; unpack it first": rb"\x28\xb5\x2f\xfd",
    "packed twice; unpack it once first": rb"\x1f\x8b|\xfd7zXZ|BZh[1-9]1AY&SY",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "a PDF": rb"%PDF-",
}
LOOKED_AT = 100_000


def binary_format(data: bytes) -> str | None:
    return next((name for name, mark in _BINARY_MARKS.items() if re.match(mark, data)), None)


def foreign_format(text: str, endings: Sequence[str] = ()) -> str | None:
    """Ask this only of a file that could not be read."""
    start = re.sub(r"(?m)^[ \t]*[#%].*", "", text[:LOOKED_AT]).lstrip()
    names = [name for name, mark in _MARKS.items() if re.search(mark, start, re.M)]
    names += [_ENDINGS[ending.lower()] for ending in endings[-2:] if ending.lower() in _ENDINGS]
    return next(iter(names), None)


def refusal_of(name: str) -> InputError:
    return InputError(f"is {name}. Only XCSP 2.1, pyDCOP and .wcsp are read")
