"""Run limit.c: SABB and ATWB written by hand in C, with a real queue and all four meters."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from adcop import Problem
from adcop.building.host import c_compiler


class Limit:
    """For a problem with a complete graph and equal domains."""

    def __init__(self, problem: Problem, folder: Path) -> None:
        agents, domain = len(problem), problem.sizes[0]
        sides = np.zeros((agents, agents, domain, domain))
        for pair, side in problem.sides.items():
            sides[pair] = side.T
        self._numbers = " ".join(map(str, [agents, domain, *sides.ravel()]))
        self._program = folder / "limit"
        source = Path(__file__).with_suffix(".c")
        command = [*(c_compiler() or ["cc"]), "-O3", str(source), "-o", str(self._program), "-lm"]
        subprocess.run(command, check=True)

    def run(self) -> list[dict[str, Any]]:
        """Return each solver's counts, and its best time of five."""
        printed = subprocess.check_output([self._program], input=self._numbers, text=True)
        return [json.loads(line) for line in printed.splitlines()]
