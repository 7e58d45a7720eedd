"""Turn sources into shared libraries, when they are first needed, and keep those in one cache."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = "adcop._cython"  # The support for memoryviews, which would otherwise be in every module.
