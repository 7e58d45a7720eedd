"""Which system this is."""

import sys

IS_WINDOWS = sys.platform == "win32"
