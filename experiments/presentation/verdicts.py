"""One paper's verdicts as a report shows them: files, a table and a tally."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd

from experiments.analysis.evidence import Verdict
from experiments.analysis.papers import verdicts_on
from experiments.presentation.tables import TextTable


@dataclass(frozen=True)
class PaperVerdicts:
    title: str
    stem: str  # Of its files, and its anchor in the page.
    whose: str
    claims: pd.DataFrame
    has_joins: bool = True  # Without joins, both rules for NCLOs give the same counts.

    @property
    def has_two_rules(self) -> bool:
        """Whether the claims are judged with NCLOs by the authors' rule, and again by ours."""
        return self.has_joins and "verdict_nclo" in self.claims

    @property
    def is_judged(self) -> bool:
        return bool((self.claims.verdict != Verdict.UNDECIDED).any())

    @property
    def decided(self) -> list[dict[Any, Any]]:
        """The claims that have a verdict, by either rule."""
        return self.claims[self._is_decided].to_dict("records")

    @property
    def undecided(self) -> list[str]:
        """The numbers of the others."""
        return list(map(str, self.claims.claim[~self._is_decided]))

    @property
    def _is_decided(self) -> "pd.Series[bool]":
        verdicts = self.claims.filter(["verdict", "verdict_nclo"])
        return (verdicts != Verdict.UNDECIDED).any(axis=1)

    @property
    def tally(self) -> str:
        counts = Counter(self.claims.verdict)
        return ", ".join(f"{verdict} {counts[verdict]}" for verdict in Verdict if counts[verdict])

    @property
    def line(self) -> str:
        rule = ", by the authors' rule" if self.has_two_rules else ""
        return f"{self.whose} claims{rule}: {self.tally}."

    def table(self) -> TextTable:
        header = {"claim": "", "statement": "Claim", "verdict": "Verdict"}
        caption, columns = f"{self.whose} claims.", "rp{7cm}lp{13cm}"
        if self.has_two_rules:
            header["verdict_nclo"] = "By our rule"
            caption = f"{self.whose} claims, with NCLOs by the authors' rule, and then by ours."
            columns = "rp{7cm}llp{11cm}"
        header["evidence"] = "Evidence"
        rows = self.claims[list(header)].astype(str).to_numpy().tolist()
        return TextTable("", self.stem, caption, list(header.values()), rows, columns)


def papers_of(runs: pd.DataFrame, has_joins: bool = True) -> list[PaperVerdicts]:
    """A table that was joined from two may bear on both papers. The second is then named."""
    papers: list[PaperVerdicts] = []
    for name, claims in verdicts_on(runs).items():
        title = name.upper().replace("_", "-")
        stem, whose = f"claims_{name}", f"The {title} paper's"
        if not papers:
            stem, whose = "claims", "The paper's"
        papers.append(PaperVerdicts(title, stem, whose, claims, has_joins))
    return papers
