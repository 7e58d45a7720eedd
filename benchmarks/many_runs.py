"""Time and memory per run in a sweep of 100,000 tiny runs, against one of 10,000."""

import tempfile

from measure import measure

TINY = [
    *("+sweep=agents", "sweep.points=[3,4]", "generator.density=1", "generator.domain=2"),
    *("solvers=[sabb,atwb,asympt_fb,pt_sabb,pt_isabb_k2]", "workers=2"),
]


def main() -> None:
    per_run = []
    for runs in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as out:
            usage = measure("-m", "experiments.run", *TINY, f"instances={runs // 10}", f"out={out}")
        print(f"{runs:,} runs: {usage.seconds:.0f} s, {usage.megabytes:.0f} MB")
        per_run.append([figure / runs for figure in usage])
    time, memory = (large / small for small, large in zip(*per_run, strict=True))
    print(f"Per run, the larger takes {time:.2f} times the time and {memory:.2f} times the memory.")


if __name__ == "__main__":
    main()
