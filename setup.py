"""Compile the simulator and the built-in solvers. Without a C compiler they stay Python."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext

# Run by path: importing the package would start to compile it.
builds = runpy.run_path("adcop/building/builds.py")


class BuildSolversToo(build_ext):
    def run(self) -> None:
        super().run()
        folder = Path("." if self.inplace else self.build_lib, "adcop", "compiler", "installed")
        command = [sys.executable, "-m", "solvers.plugins.prebuild", str(folder.resolve())]
        subprocess.run(command, env=os.environ | {builds["PURE_PYTHON"]: "1"}, check=False)


setup(
    ext_modules=builds["simulator_extensions"](),
    cmdclass={"build_ext": BuildSolversToo},
    options={"build_ext": {"parallel": str(os.cpu_count() or 1)}},
)
