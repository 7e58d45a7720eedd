"""One paper's verdicts as a report shows them: files, a table and a tally."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from experiments.analysis.evidence import Verdict
from experiments.analysis.papers import verdicts_on
from experiments.presentation.tables import TextTable


@dataclass(frozen=True)
class PaperVerdicts:
    stem: str  # Of its files, and its anchor in the page.
    whose: str
    claims: pd.DataFrame

    @property
    def has_two_rules(self) -> bool:
        """Whether the claims are judged with NCLOs by the authors' rule, and again by ours."""
        return "verdict_nclo" in self.claims

    @property
    def is_judged(self) -> bool:
        return bool((self.claims.verdict != Verdict.UNDECIDED).any())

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


def papers_of(runs: pd.DataFrame) -> list[PaperVerdicts]:
    """A table that was joined from two may bear on both papers. The second is then named."""
    return [
        PaperVerdicts(f"claims_{name}", f"The {name.upper()} paper's", claims)
        if at
        else PaperVerdicts("claims", "The paper's", claims)
        for at, (name, claims) in enumerate(verdicts_on(runs).items())
    ]
