"""Compile the built-in solvers into a folder, so that no first use waits. setup.py runs it."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from adcop.compiler.cache import build_into, file_name
from adcop.compiler.sources import StaysPython
from adcop.compiler.translation import translate
from solvers.plugins.registry import built_in_classes


def main(folder: Path) -> None:
    translations = [translate(type(kind().make_agent())) for kind in built_in_classes()]
    wanted = {folder / file_name(translation): translation for translation in translations}
    folder.mkdir(parents=True, exist_ok=True)
    for old in set(folder.glob(f"*{''.join(next(iter(wanted)).suffixes)}")) - wanted.keys():
        old.unlink()
    missing = [translation for file, translation in wanted.items() if not file.exists()]
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(partial(build_into, folder), missing))


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except StaysPython as reason:
        sys.exit(f"The built-in solvers were not compiled: {reason}")
