"""How much memory this process's machine, container or batch job allows."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from adcop.limits import MEGABYTE


def available_mb(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> float:
    limits = [psutil.virtual_memory().total, *_of_control_groups(root), *_of_slurm(environment)]
    return float(min(limit for limit in limits if limit > 0) / MEGABYTE)


def _of_control_groups(root: Path) -> Iterator[int]:
    """A limit on any group above this process's holds too. A container sees its own as the top."""
    lines = ["0::/", "1:memory:/"]
    with suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = (controllers, "memory.limit_in_bytes") if controllers else ("", "memory.max")
        for path in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
            with suppress(OSError, ValueError):  # No limit is spelt "max".
                yield int((root / "sys/fs/cgroup" / top / path / name).read_text())


def _of_slurm(environment: Mapping[str, str]) -> Iterator[int]:
    """SLURM may enforce a job's limit by watching it, and not through a control group."""
    with suppress(KeyError, ValueError):
        yield int(environment["SLURM_MEM_PER_NODE"]) * MEGABYTE
    with suppress(KeyError, ValueError):
        each, cores = environment["SLURM_MEM_PER_CPU"], environment["SLURM_CPUS_ON_NODE"]
        yield int(each) * int(cores) * MEGABYTE
