"""Run limit.c: SABB and ATWB written by hand in C, with a real queue and all four meters."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from adcop import Problem
from adcop.building.host import c_compiler


def built(name: str, optimisation: str, folder: Path) -> Path:
    """Compile a C program that lies beside this file."""
    source = Path(__file__).with_name(name)
    program = folder / source.stem
    command = [*(c_compiler() or ["cc"]), optimisation, str(source), "-o", str(program), "-lm"]
    subprocess.run(command, check=True)
    return program


class Limit:
    """For a problem with a complete graph and equal domains."""

    def __init__(self, problem: Problem, folder: Path) -> None:
        agents, domain = len(problem), problem.sizes[0]
        sides = np.zeros((agents, agents, domain, domain))
        for pair, side in problem.sides.items():
            sides[pair] = side.T
        self._numbers = " ".join(map(str, [agents, domain, *sides.ravel()]))
        self._program = built("limit.c", "-O3", folder)

    def run(self) -> list[dict[str, Any]]:
        """Return each solver's counts, and its best time of five."""
        printed = subprocess.check_output([self._program], input=self._numbers, text=True)
        return [json.loads(line) for line in printed.splitlines()]
