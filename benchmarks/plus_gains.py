"""Print the tables of docs/pt_isabb_plus.md from the stored `plus` and `ablation` sweeps."""

from pathlib import Path

import pandas as pd
from scipy.stats import gmean

from experiments.analysis.runs import read_runs

METRICS = ["messages", "nclo", "traffic_bytes", "privacy_loss"]


def gains(name: str) -> pd.DataFrame:
    """Return PT-ISABB's mean over each solver's mean, at each point."""
    runs = read_runs(Path("results", name, "runs.csv"))
    if not runs.finished.all():
        raise SystemExit(f"{name} has unfinished runs, so its means are only bounds")
    means = runs.groupby(["solver", "parameter", "point"], sort=False)[METRICS].mean()
    baseline = means.xs("pt_isabb_k4").reindex(means.droplevel("solver").index)
    return means.rdiv(baseline.to_numpy())


def main() -> None:
    plus = gains("plus").loc["pt_isabb_plus_k4"]
    print(plus.to_string(float_format="{:.4f}".format), end="\n\n")
    ablation = gains("ablation")
    print(ablation.messages.unstack(["parameter", "point"]).round(1), end="\n\n")
    print("Geometric means over the ablation's four points:")
    print(ablation.groupby("solver", sort=False).agg(gmean).round(2))


if __name__ == "__main__":
    main()
