"""Say which rows of a study agree."""

from collections import Counter, defaultdict

from experiments.cli import printable, with_repetition
from experiments.files import csv_text
from experiments.packing.comparison import Agreement, Finding, Place
from experiments.packing.sampling import Choice

ROWS_SHOWN = 20  # Of those that differ, and again of those that are incomparable.
DIFFERENCES_SHOWN = 3  # Of one row.


def findings_table(findings: dict[Choice, Finding]) -> str:
    rows = ([name, *place, *finding] for (name, place), finding in findings.items())
    return csv_text(["name", *Place._fields, "agreement", "reason"], rows)


def summary(findings: dict[Choice, Finding], rows: int, fault: str) -> tuple[str, bool]:
    """Return the text, and whether the study is confirmed. `fault` is that of a joint table."""
    by_solver: dict[str, Counter[Agreement]] = defaultdict(Counter)
    for (_, place), finding in findings.items():
        by_solver[place.solver][finding.agreement] += 1
    width = max(map(len, ["solver", *by_solver]))
    lines = [*_listed(findings, Agreement.INCOMPARABLE), *_listed(findings, Agreement.DIFFER)]
    lines.append("solver".ljust(width) + "".join(f"{kind:>14}" for kind in Agreement))
    for solver, counts in by_solver.items():
        lines.append(solver.ljust(width) + "".join(f"{counts[kind]:>14,}" for kind in Agreement))
    partly = Counter(why for kind, why in findings.values() if kind == Agreement.AGREE and why)
    lines += (
        f"In {count:,} of the rows, {why} could not be compared." for why, count in partly.items()
    )
    agree, differ, incomparable = (sum(c[kind] for c in by_solver.values()) for kind in Agreement)
    tally = f"{agree:,} agree, {differ:,} differ, {incomparable:,} incomparable"
    if rows > len(findings):
        tally += f", {rows - len(findings):,} not in the sample"
    if differ or fault:
        lines.append(f"NOT REPRODUCED: {fault or 'rows differ'}. Rows: {tally}.")
    elif not agree:
        lines.append(f"NOT REPRODUCED: no row could be compared. Rows: {tally}.")
    else:
        lines.append(f"Reproduced{'' if agree == rows else ' in part'}. Rows: {tally}.")
    return printable("\n".join(lines)), bool(agree) and not (differ or fault)


def _listed(findings: dict[Choice, Finding], kind: Agreement) -> list[str]:
    found = [(at, finding.reason) for at, finding in findings.items() if finding.agreement == kind]
    is_joint = len({name for name, _ in findings}) > 1
    lines = []
    for (name, place), reason in found[:ROWS_SHOWN]:
        parts = reason.split("; ")
        if len(parts) > DIFFERENCES_SHOWN:
            parts[DIFFERENCES_SHOWN:] = [f"and {len(parts) - DIFFERENCES_SHOWN} more"]
        sweep = f"{name}, {place.sweep}" if is_joint else place.sweep
        instance = with_repetition(place.instance, place.repetition)
        where = f"{place.solver} at {sweep} {place.point}, instance {instance}"
        word = "DIFFERS" if kind == Agreement.DIFFER else "Incomparable"
        lines.append(f"{word}: {where}: {'; '.join(parts)}")
    if len(found) > ROWS_SHOWN:
        lines.append(f"... and {len(found) - ROWS_SHOWN:,} more. --keep DIR writes a list of all.")
    return lines
