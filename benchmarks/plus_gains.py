"""Print the tables of docs/concepts/pt-isabb-plus.md from the sweeps `plus` and `ablation`."""

from pathlib import Path

import pandas as pd
from scipy.stats import gmean

from experiments.analysis.runs import read_runs

METRICS = ["messages", "nclo", "traffic_bytes", "privacy_loss"]


def means_of(name: str) -> pd.DataFrame:
    runs = read_runs(Path("results", name, "runs.csv"))
    if not runs.finished.all():
        raise SystemExit(f"{name} has unfinished runs, so its means are only bounds")
    columns = [*METRICS, "largest_table"]
    return runs.groupby(["solver", "parameter", "point"], sort=False)[columns].mean()


def gains(means: pd.DataFrame, over: str = "pt_isabb_k4") -> pd.DataFrame:
    """Return the mean of the solver `over`, divided by each solver's mean, at each point."""
    baseline = means.xs(over).reindex(means.droplevel("solver").index)
    return means.rdiv(baseline.to_numpy())[METRICS]


def main() -> None:
    plus = gains(means_of("plus")).loc["pt_isabb_plus_k4"]
    print(plus.to_string(float_format="{:.4f}".format), end="\n\n")
    # PT-MBB and its like hand their sides over, so mbb_gains.py compares them with a control.
    ablation = gains(means_of("ablation"))
    ablation = ablation[~ablation.index.get_level_values("solver").str.contains("mbb|handed|dpop")]
    print(ablation.messages.unstack(["parameter", "point"]).round(1), end="\n\n")
    print("Geometric means over the ablation's four points:")
    print(ablation.groupby("solver", sort=False).agg(gmean).round(2))


if __name__ == "__main__":
    main()
