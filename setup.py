"""Compile every module that has a .pxd beside it. Without a C compiler they stay Python."""

import os
import runpy
from pathlib import Path

from setuptools import setup

# Run by path: importing the package would need its dependencies at build time.
builds = runpy.run_path("adcop/builds.py")

extensions = [
    builds["extension"](f"{package}.{header.stem}", header.with_suffix(".py"), Path("build"))
    for package in builds["PACKAGES"]
    for header in sorted(Path(package).glob("*.pxd"))
]
setup(ext_modules=extensions, options={"build_ext": {"parallel": str(os.cpu_count() or 1)}})
