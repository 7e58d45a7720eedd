"""Name the formats that are not read, so that a refusal gives the true cause."""

import re

_MARKS = {
    "in toulbar2's .cfn format": r"""\A\{\s*"?problem"?\s*:?\s*\{""",
    "a DIMACS graph (.col)": r"^p +(edges?|col) +\d+",
    "DIMACS CNF (.cnf or .wcnf)": r"^p +w?cnf +\d+",
    "a UAI model (.uai)": r"\A(MARKOV|BAYES)\s",
    "MiniZinc data (.dzn)": r"\A\w+\s*=[^;]*;|\A\w+\s*=\s*(\[|array\dd)",
    "a MiniZinc model (.mzn)": r"^(solve +(satisfy|minimize|maximize|::)|include +\")",
    "JSON, without pyDCOP's sections": r"""\A(?![\s\S]*"objective")[\[{]\s*["\[{\d\]}]""",
}
LOOKED_AT = 100_000


def foreign_format(text: str) -> str | None:
    start = re.sub(r"(?m)^[ \t]*[#%].*", "", text[:LOOKED_AT]).lstrip()
    return next((name for name, mark in _MARKS.items() if re.search(mark, start, re.M)), None)
