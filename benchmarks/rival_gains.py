"""Print PT-MBB's gains over its rivals, for docs/concepts/pt-mbb.md, from the sweep `rivals`."""

from pathlib import Path

import pandas as pd
from scipy.stats import gmean

from experiments.analysis.runs import read_runs

RIVALS = {
    "The best rival": "hs_cai|pt_fb|bnb_adopt",
    "HS-CAI with its default rho": r"hs_cai_k(?:\d+|inf)$",
    "PT-FB": "pt_fb",
    "BnB-ADOPT+": "bnb_adopt",
    "DPOP": "dpop",
    "The control": "handed",
}


def main() -> None:
    runs = read_runs(Path("results", "rivals", "runs.csv"))
    print("Unfinished runs, which make a mean a lower bound:")
    print(runs[~runs.finished].groupby(["solver", "point"]).size().to_string())
    for metric in ("nclo", "nclo_paper", "messages"):
        means = runs.pivot_table(metric, "solver", "point", sort=False)
        best = {name: means.filter(regex=regex, axis=0) for name, regex in RIVALS.items()}
        print(f"\nThe best rival by {metric}:", *best["The best rival"].idxmin())
        for form in ("pt_mbb_k3", "pt_mbb_k6", "pt_mbb"):
            gains = pd.DataFrame({name: of.min() / means.loc[form] for name, of in best.items()}).T
            gains["All"] = gmean(gains, axis=1)
            print(f"Gains of {form} in {metric}:")
            print(gains.to_string(float_format="{:,.3f}".format))


if __name__ == "__main__":
    main()
