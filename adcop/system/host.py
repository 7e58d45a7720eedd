"""Which system this is."""

import sys

IS_WINDOWS = sys.platform == "win32"
# Apple's libraries, such as the Accelerate that NumPy calls, can crash in a forked process.
IS_FORK_SAFE = sys.platform not in ("win32", "darwin")
