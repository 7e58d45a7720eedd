"""Say what a table's runs rest on: the checks of compiled runs, and the record of their code."""

import re
from typing import Any

import pandas as pd

from adcop.extensions import registered_names
from adcop.twins.outcome import Outcome

# The solvers that were built in before runs had a record of their code. Asking the registry would
# build the simulator. A user's installed solver may have a later name, but no reserved one.
_K = r"(_k(inf|-?[0-9]{1,9}))?"
_RESERVED = re.compile(
    r"sabb|atwb|asympt_fb(_ordered)?|pt_sabb|(asym_)?dpop|dsa|(mcs_|gca_)?mgm|acls|max_sum"
    rf"|(pt_isabb(_plus|_local)?|adpop){_K}"
)
_LATER = re.compile(
    r"atwb_async|mcs_mgm_copy|max_sum_advp|cocoa|(dsa|mgm2?|dgls|max_sum_split)_shared"
    rf"|pt_fb|bnb_adopt_plus|(pt_mbb|pt_isabb_handed|hs_cai){_K}"
)
_OTHER_ENDS = {
    Outcome.UNCHECKED: "could not be made, so those runs ran as Python",
    Outcome.DIFFERED: "differed, and that solver ran as Python",
    Outcome.NOT_DETERMINISTIC: "showed that its solver is not deterministic",
    Outcome.DECLINED: "showed that its solver must run as Python",
}


def trust_notes(runs: pd.DataFrame, origin: dict[str, Any]) -> list[str]:
    return _about_twins(runs, origin) + _perhaps_stale(runs, origin)


def _perhaps_stale(runs: pd.DataFrame, origin: dict[str, Any]) -> list[str]:
    """A provenance without `code` is from a release that did not record what a solver reads."""
    own = [label for label in runs.solver.unique() if not _is_built_in(_use(label, origin))]
    if not own or not origin or "code" in origin:
        return []
    return [
        f"These runs are from a release that did not track all the code and settings of "
        f"{', '.join(own)}, so they may be out of date. Run the sweep again: it will not reuse "
        "them. See docs/upgrading.md."
    ]


def _about_twins(runs: pd.DataFrame, origin: dict[str, Any]) -> list[str]:
    twins = origin.get("twins")
    if not isinstance(twins, dict):
        return _unchecked(runs, origin)
    if not twins:
        return []
    ends = [f"{twins.get(Outcome.AGREED, 0)} agreed"]
    ends += [f"{twins[end]} {said}" for end, said in _OTHER_ENDS.items() if end in twins]
    return [f"Twins, which check compiled runs against Python: {'; '.join(ends)}."]


def _unchecked(runs: pd.DataFrame, origin: dict[str, Any]) -> list[str]:
    """The first release had no compiler, and its tables have no `source`."""
    compiled = runs[(runs.compiled.astype(str).str.lower() == "true") & (runs.source != "")]
    labels = compiled.solver.unique()
    own = [label for label in labels if not _RESERVED.fullmatch(_use(label, origin))]
    note = (
        f"No check against Python is on record for the compiled runs of {', '.join(own)}. If "
        "release 857b19e made them, they may be wrong. Run the sweep again: it will not reuse "
        "them."
    )
    return [note] if own else []


def _is_built_in(name: str) -> bool:
    if _LATER.fullmatch(name):
        return name not in registered_names("adcop.solvers")
    return bool(_RESERVED.fullmatch(name))


def _use(label: str, origin: dict[str, Any]) -> str:
    try:
        return str(origin["config"]["solver"][label]["use"])
    except (KeyError, TypeError):
        return label
