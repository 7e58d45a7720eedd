"""One name, colour, marker and line for each solver, in every figure."""

import math
import re
import zlib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from adcop.result import SENT
from experiments.analysis.support import Objective


class Style(NamedTuple):
    label: str
    colour: str
    marker: str
    line: Any


# The Okabe-Ito colours. Marker and line alone tell the solvers apart in grey.
_FIXED = {
    "sabb": Style("SABB", "#000000", "s", (0, (5, 2))),
    "atwb": Style("ATWB", "#7F7F7F", "D", (0, (1, 1.5))),
    "atwb_async": Style("ATWB, asynchronous", "#A6761D", ">", (0, (3, 1, 1, 1))),
    "asympt_fb": Style("AsymPT-FB", "#E69F00", "P", (0, (5, 1.5, 1, 1.5))),
    "pt_fb": Style("PT-FB", "#A6761D", "P", (0, (2.5, 1))),
    "pt_sabb": Style("PT-SABB", "#CC79A7", "X", (0, (2.5, 1.5))),
    "pt_isabb_k2": Style("PT-ISABB, k = 2", "#56B4E9", "v", "-"),
    "pt_isabb_k4": Style("PT-ISABB, k = 4", "#0072B2", "o", "-"),
    "pt_isabb_k6": Style("PT-ISABB, k = 6", "#009E73", "^", "-"),
    "pt_isabb_kinf": Style("PT-ISABB, k = ∞", "#D55E00", "*", "-"),
    "pt_isabb_local": Style("PT-ISABB, local", "#332288", "p", (0, (8, 1.5))),
    "pt_isabb_plus_k4": Style("PT-ISABB+, k = 4", "#882255", "d", (0, (6, 1, 1, 1, 1, 1))),
    "pt_mbb_k3": Style("PT-MBB, k = 3", "#228833", "h", (0, (3, 1))),
    "pt_mbb_k7": Style("PT-MBB, k = 7", "#EE3377", "<", (0, (5, 1.5, 1, 1.5))),
    "pt_mbb": Style("PT-MBB", "#4B3FBF", "8", (0, (1, 1))),
    "hs_cai": Style("HS-CAI", "#CC3311", "p", (0, (6, 1, 1, 1))),
    "hs_cai_k6": Style("HS-CAI, k = 6", "#661100", "v", (0, (6, 1, 1, 1))),
    "bnb_adopt_plus": Style("BnB-ADOPT+", "#33BBEE", "D", (0, (2.5, 1))),
    "dpop": Style("DPOP", "#004949", "H", (0, (4, 1))),
    "hs_cai_k4": Style("HS-CAI, k = 4", "#B66DFF", "^", (0, (6, 1, 1, 1))),
    "adpop_k2": Style("ADPOP, k = 2", "#B8A000", "1", (0, (1.5, 1))),
    "adpop_k3": Style("ADPOP, k = 3", "#8C6D1F", "2", (0, (1.5, 1))),
    "asym_dpop": Style("AsymDPOP", "#00A6A6", "x", (0, (4, 1, 1, 1))),
    "dsa": Style("DSA", "#EE7733", "o", (0, (4, 1.5))),
    "mgm": Style("MGM", "#444444", "s", (0, (1, 1))),
    "acls": Style("ACLS", "#33BBEE", "^", (0, (5, 1.5, 1, 1.5))),
    "mcs_mgm": Style("MCS-MGM", "#EE3377", "v", (0, (2.5, 1))),
    "gca_mgm": Style("GCA-MGM", "#009988", "D", "-"),
    "max_sum": Style("Max-sum", "#4B3FBF", "P", (0, (8, 1.5))),
    "mcs_mgm_copy": Style("MCS-MGM, copying", "#8B1A1A", "<", "-"),
    "max_sum_advp": Style("Max-sum ADVP", "#B8A000", "X", (0, (4, 1))),
    "cocoa": Style("CoCoA", "#7B4F2C", "*", (0, (1.5, 1))),
    "dsa_p08": Style("DSA, p = 0.8", "#E69F00", "o", (0, (4, 1.5))),
    "mgm2": Style("MGM-2", "#222222", ">", (0, (5, 1.5, 1, 1.5))),
    "gdba": Style("GDBA", "#CC3311", "s", (0, (1.5, 1))),
    "dms_07": Style("DMS, damping 0.7", "#56B4E9", "v", (0, (2.5, 1))),
    "dms_09": Style("DMS, damping 0.9", "#0044AA", "^", (0, (8, 1.5))),
    "dgls": Style("DGLS", "#009E73", "d", "-"),
    "dsa_async": Style("DSA, asynchronous", "#0072B2", "^", "-"),
    "lamdls": Style("LAMDLS", "#AA3377", "D", "-"),
    "dsa_shared": Style("DSA, shared", "#FFA85C", "h", (0, (4, 1.5))),
    "mgm_shared": Style("MGM, shared", "#999999", "p", (0, (1, 1))),
    "mgm2_shared": Style("MGM-2, shared", "#000000", ">", (0, (5, 1.5, 1, 1.5))),
    "dgls_shared": Style("DGLS, shared", "#228833", "d", "-"),
    "max_sum_split_shared": Style("Max-sum split, shared", "#B07CE8", "x", (0, (8, 1.5))),
}
_LABELS = {
    "asympt_fb_ordered": "AsymPT-FB, ordered",
    "pt_isabb": "PT-ISABB",
    "pt_isabb_plus": "PT-ISABB+",
}
_SPARE_COLOURS = (
    *("#117733", "#999933", "#AA4499", "#44AA99", "#CC6677"),
    *("#661100", "#3355DD", "#DD2222", "#FF9922", "#555555"),
)
ALIKE = 110  # Two colours that are nearer than this in red, green and blue are hard to tell apart.
_SPARE_MARKERS = ("<", ">", "h", "H", "8", "o", "s", "^", "v", "D", "+", "3", "4")
_SPARE_LINES = ((0, (6, 1, 1, 1, 1, 1)), (0, (3, 1)), (0, (1, 1)))

METRIC_NAMES = {
    "cost": "final cost",
    "best_cost": "best cost",
    "gap": "gap to the optimum",
    "simulated_time": "simulated time (NCLOs)",
    "nclo_paper": "NCLOs by the authors' rule",
    "nclo": "NCLOs",
    "messages": "messages",
    "messages_between_owners": "messages between owners",
    "traffic_bytes": "traffic (KB)",
    "privacy_loss": "privacy loss",
    "privacy_exposure": "privacy exposure",
    "largest_table": "entries in the largest table",
}
_OTHER_NAMES = {
    "lower_bound": "proved lower bound",
    "nclo_to_target": "NCLOs to target",
    "seconds": "wall time (s)",
    "nclo_inference": "NCLOs of inference",
    "nclo_search": "NCLOs of search",
    "util_entries": "table entries sent",
    "revealed_entries": "entries revealed",
    "exposed_entries": "entries exposed",
}
_OF_UTILITIES = {"cost": "final utility", "best_cost": "best utility"}
_OF_UTILITIES["lower_bound"] = "proved upper bound on the utility"
# For each metric that can be a budget: its name in a caption, and on an axis.
BUDGETS = {
    "nclo": ("NCLOs", "NCLO budget"),
    "messages": ("messages", "Message budget"),
    "seconds": ("wall time", "Budget of wall time (s)"),
    "simulated_time": ("simulated time", "Budget of simulated time (NCLOs)"),
}
# From dark to light, for the points of a sweep in a scatter plot.
_POINT_COLOURS = (
    "#2D1160",
    "#46449A",
    "#2F6DB0",
    "#1F918C",
    "#3FAE5A",
    "#9DB52A",
    "#E3A008",
    "#E0601A",
)
_POINT_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "p", "h")
MARK = "‡"  # Of a solver or a ratio that lacks instances.
UNSEEN_TABLES = (
    "This measure cannot see the tables that are sent here, since no cost is zero. "
    "The audit's privacy exposure can."
)
METRIC_UNITS = {"traffic_bytes": 1024}


class Wording(NamedTuple):
    """What a metric is called. A user's own label is printed as it stands."""

    name: str
    is_label: bool = False

    def of(self, statistic: str) -> str:
        if self.is_label:
            return f"{self.name} ({statistic})"
        return f"{statistic.capitalize()} {self.name}"

    def on_axis(self, statistic: str) -> str:
        return self.name if self.is_label else self.of(statistic)

    @property
    def unitless(self) -> str:
        return self.name if self.is_label else re.sub(r" \((KB|s|NCLOs)\)$", "", self.name)


def wording_of(
    metric: str, labels: Mapping[str, str] = {}, objective: str = Objective.MIN
) -> Wording:
    if metric in labels:
        return Wording(labels[metric], is_label=True)
    if objective == Objective.MAX and metric in _OF_UTILITIES:
        return Wording(_OF_UTILITIES[metric])
    if metric.startswith(SENT):
        return Wording(f"{metric.removeprefix(SENT).upper()} messages")
    return Wording((METRIC_NAMES | _OTHER_NAMES).get(metric, metric.replace("_", " ")))


def on_objective(metric: str, objective: str) -> str:
    """For a metric of cost, say which way is better if the instances do not all minimise."""
    if objective == Objective.MIN or metric == "gap":
        return ""
    if metric == "lower_bound":
        is_mixed = objective == Objective.MIXED
        return "Each utility counts as a negative cost, so higher is better." if is_mixed else ""
    if objective == Objective.MAX:
        return "These instances maximise a utility, so higher is better."
    return (
        "Some instances maximise a utility, and others minimise a cost. "
        "Each utility counts as a negative cost, so lower is better."
    )


def label_of(solver: str) -> str:
    if solver in _FIXED:
        return _FIXED[solver].label
    if solver in _LABELS:
        return _LABELS[solver]
    if match := re.fullmatch(r"pt_isabb(_plus)?_k(\d+|inf)", solver):
        return f"PT-ISABB{'+' if match[1] else ''}, k = {match[2].replace('inf', '∞')}"
    if match := re.fullmatch(r"pt_isabb_handed_k(\d+|inf)", solver):
        return f"PT-ISABB, handed, k = {match[1].replace('inf', '∞')}"
    if match := re.fullmatch(r"hs_cai_k(\d+)_no_contexts", solver):
        return f"HS-CAI, k = {match[1]}, no contexts"
    if match := re.fullmatch(r"(adpop|pt_mbb|hs_cai)_k(\d+|inf)", solver):
        return f"{match[1].upper().replace('_', '-')}, k = {match[2].replace('inf', '∞')}"
    return solver


def styles_for(solvers: Iterable[str], labels: Mapping[str, str] = {}) -> dict[str, Style]:
    """Another solver's style follows from its name, unless that one is taken."""
    styles, names = dict(_FIXED), set(solvers)
    taken = [_FIXED[solver] for solver in names & set(_FIXED)]
    for solver in sorted(names - set(_FIXED)):
        number = zlib.crc32(solver.encode())
        colour = _distinct_colour(number, [style.colour for style in taken])
        paired = {style.marker for style in taken if style.colour == colour}
        markers = tuple(marker for marker in _SPARE_MARKERS if marker not in paired)
        marker = _least_used(number % 3, markers or _SPARE_MARKERS, [s.marker for s in taken])
        line = _least_used(number, _SPARE_LINES, [style.line for style in taken])
        label = label_of(solver)
        label = label if len(label) <= 32 else f"{label[:18]}…{label[-12:]}"
        styles[solver] = Style(label, colour, marker, line)
        taken.append(styles[solver])
    for solver in names & labels.keys():
        styles[solver] = styles[solver]._replace(label=labels[solver])
    return styles


def point_styles(labels: Mapping[str, str], first_marker: int) -> dict[str, Style]:
    """Tell a sweep's points apart. A lone point, or one of very many, has no label and no key."""
    if not 1 < len(labels) <= len(_POINT_MARKERS):
        return dict.fromkeys(labels, Style("", _POINT_COLOURS[2], "o", ""))
    step = (len(_POINT_COLOURS) - 1) / (len(labels) - 1)
    return {
        point: Style(
            label,
            _POINT_COLOURS[round(at * step)],
            _POINT_MARKERS[(first_marker + at) % len(_POINT_MARKERS)],
            "",
        )
        for at, (point, label) in enumerate(labels.items())
    }


def _distinct_colour(wanted: int, taken: list[str]) -> str:
    def distance(colour: str) -> float:
        own = bytes.fromhex(colour[1:])
        return min([ALIKE, *(math.dist(own, bytes.fromhex(other[1:])) for other in taken)])

    furthest = max(map(distance, _SPARE_COLOURS))
    return str(
        _least_used(wanted, tuple(c for c in _SPARE_COLOURS if distance(c) == furthest), taken)
    )


def _least_used(wanted: int, choices: tuple[Any, ...], taken: list[Any]) -> Any:
    first = wanted % len(choices)
    return min(choices[first:] + choices[:first], key=taken.count)
