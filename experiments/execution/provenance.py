"""What produced a set of results. It holds no absolute path, so that it can be published."""

import platform
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import joblib

from adcop import Solver
from adcop.building.toolchain import ROOT
from adcop.system import is_apple_stub
from experiments.planning.capture import class_name

PACKAGES = (
    "adcop-bench",
    "Cython",
    "numpy",
    "pandas",
    "scipy",
    "matplotlib",
    "networkx",
    "hydra-core",
    "joblib",
)


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def provenance(config: dict[str, Any]) -> dict[str, Any]:
    commit = _git("rev-parse", "HEAD")
    changes = _git("status", "--porcelain", "--", ".", ":!results", ":!plots")
    return {
        "date": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "commit": commit,
        "dirty": None if commit is None or changes is None else bool(changes),
        "seed": config["seed"],
        "cpu": _processor(),
        "cores": joblib.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions(),
        "config": _without_folders(config),
    }


def _git(*arguments: str) -> str | None:
    # An installed copy may lie inside someone else's repository.
    if not (ROOT / ".git").exists() or is_apple_stub("git"):
        return None
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.decode(errors="replace").strip()


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _without_folders(item: Any) -> Any:
    if isinstance(item, dict):
        return {key: _without_folders(value) for key, value in item.items()}
    if isinstance(item, list):
        return [_without_folders(value) for value in item]
    if isinstance(item, (type, Solver)):
        return f"<{class_name(item)}>"
    if isinstance(item, float) and item == float("inf"):
        return "inf"
    return f".../{Path(item).name}" if isinstance(item, str) and item.startswith("/") else item
