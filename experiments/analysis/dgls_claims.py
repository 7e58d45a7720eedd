"""The DGLS paper's eight claims, each with the reading by which it is tested.

All are about the mean best cost. The readings were fixed before the first full run.
"""

from functools import partial

import numpy as np
import pandas as pd

from experiments.analysis.dgls_evidence import (
    DGLS,
    DMS_07,
    DMS_09,
    DSA,
    GDBA,
    MGM2,
    ROUNDS,
    DGLSEvidence,
)
from experiments.analysis.evidence import Check, Claims, Part

SLACK = 0.1  # Each end of a stated range is widened by this share of itself.
MATCHES = 1  # A cost that is higher by at most this percentage matches.
ABOUT_50 = 75

DMS = (DMS_07, DMS_09)
BASELINES = (DSA, MGM2, GDBA, *DMS)

CLAIMS = Claims[DGLSEvidence]()
claim = CLAIMS.register


def judge(runs: pd.DataFrame) -> pd.DataFrame:
    return CLAIMS.judged(DGLSEvidence(runs))


def _improves_on_dms(part: str, least: float, most: float, runs: DGLSEvidence) -> list[Part]:
    lower = [runs.lower(part, DGLS, dms) for dms in DMS]
    in_range = [
        Check(least * (1 - SLACK) <= check.margin <= most * (1 + SLACK), f"{check.margin:.2f}%")
        for check in lower
    ]
    return [Part("Lower", lower), Part("In the range", in_range)]


for _number, _part, _problems, _least, _most in (
    (1, "lattice", "lattices", 3.77, 6.03),
    (2, "colouring", "colouring", 61.24, 66.30),
    (3, "meetings", "meetings", 5.47, 9.45),
):
    claim(
        _number,
        f"DGLS improves on DMS by {_least:.2f}% to {_most:.2f}% on {_problems}.",
        "At each damping, DGLS is lower, and its gain is in that range with each end widened by a "
        f"tenth: {_least * (1 - SLACK):.2f}% to {_most * (1 + SLACK):.2f}%.",
    )(partial(_improves_on_dms, _part, _least, _most))


@claim(
    4,
    "On random and scale-free problems, DGLS matches DMS or is slightly better.",
    "On sparse, dense and scale_free, DGLS is at most 1% above DMS at each damping. A large gain "
    "does not count against the claim.",
)
def matches_dms(runs: DGLSEvidence) -> list[Part]:
    def matches(part: str, dms: str) -> Check:
        gain, text = runs.gain(part, DGLS, dms)
        return Check(gain >= -MATCHES, text, gain)

    return [
        Part(part, [matches(part, dms) for dms in DMS])
        for part in ("sparse", "dense", "scale_free")
    ]


@claim(
    5,
    "On sparse problems, colouring and meetings, DGLS passes every baseline in about 50 rounds.",
    "On each of the three, its mean best cost so far is below each other solver's at every round "
    "from 75 to 1,000.",
)
def passes_early(runs: DGLSEvidence) -> list[Part]:
    def passes(part: str, baseline: str) -> Check:
        ours, theirs = runs.mean_curves(part, DGLS, baseline)
        since = int(np.flatnonzero(ours >= theirs).max(initial=-1)) + 1
        if since > ROUNDS:
            return Check(False, f"not below {baseline} at the end", -since)
        return Check(since <= ABOUT_50, f"below {baseline} from round {since} on", -since)

    return [
        Part(part, [passes(part, baseline) for baseline in BASELINES])
        for part in ("sparse", "colouring", "meetings")
    ]


@claim(
    6,
    "On sparse problems DSA beats GDBA. On dense ones, the gap from GDBA to DGLS is narrower.",
    "DSA is below GDBA on sparse. The gap between GDBA and DGLS, as a share of GDBA's cost, is "
    "smaller on dense than on sparse.",
)
def gdba_does_better_when_dense(runs: DGLSEvidence) -> list[Part]:
    sparse, dense = (abs(runs.gain(part, DGLS, GDBA)[0]) for part in ("sparse", "dense"))
    narrower = Check(dense < sparse, f"{dense:.2f}% on dense against {sparse:.2f}% on sparse")
    return [Part("DSA lower", [runs.lower("sparse", DSA, GDBA)]), Part("Narrower", [narrower])]


@claim(
    7,
    "On scale-free problems and lattices, every other solver beats GDBA.",
    "On each of the two, each of the other five is below GDBA.",
)
def gdba_is_last(runs: DGLSEvidence) -> list[Part]:
    return [
        Part(part, [runs.lower(part, other, GDBA) for other in (DSA, MGM2, *DMS, DGLS)])
        for part in ("scale_free", "lattice")
    ]


@claim(
    8,
    "On colouring and meetings, GDBA beats all but DGLS.",
    "On each of the two, GDBA is below DSA, MGM-2 and DMS at each damping. The excepted pair is "
    "not tested.",
)
def gdba_is_second(runs: DGLSEvidence) -> list[Part]:
    return [
        Part(part, [runs.lower(part, GDBA, other) for other in (DSA, MGM2, *DMS)])
        for part in ("colouring", "meetings")
    ]
