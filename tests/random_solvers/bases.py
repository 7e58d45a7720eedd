"""The agents that a random solver extends."""

from typing import NamedTuple


class Base(NamedTuple):
    """`methods` has the parameters of those that may be overridden, and numbers to read there."""

    module: str
    name: str
    arguments: str
    methods: dict[str, tuple[str, str]]


_ON_TREE = {
    "on_cost_req": ("sender, request", "request.value request.your_value"),
    "on_cost": ("sender, reply", "reply.cost self.lower_bound[reply.your_value]"),
    "on_backtrack": ("child, report", "report.cost self.upper_bound"),
    "advance": ("branch, first", "first branch.value branch.bound[0]"),
    "keep_best": ("value", "value self.lower_bound[value]"),
}

PLAIN = Base("adcop", "Agent", "", {})
BUILT_IN = [
    Base(
        "solvers.sabb",
        "SABBAgent",
        "",
        {
            "on_cpa": ("sender, cpa", "cpa.cost len(cpa.assignment)"),
            "on_cpa_back": ("sender, back", "back.cost back.assignment[0]"),
            "next_value": ("", "self.value self.upper_bound"),
            "pass_back": ("assignment, cost", "cost self.context_cost"),
        },
    ),
    Base(
        "solvers.dsa",
        "DSAAgent",
        "6, 0.7",
        {
            "on_value": ("neighbour, message", "message.value self.round"),
            "decide": ("", "self.value self.p"),
            "cheapest": ("costs, but", "costs[0] but"),
            "local_costs": ("", "self.local[1] len(self.view)"),
        },
    ),
    Base("solvers.pt_sabb", "PTSABBAgent", "", _ON_TREE),
    Base(
        "solvers.atwb",
        "ATWBAgent",
        "",
        {
            "on_bound": ("sender, bound", "bound.cost self.cost_ahead"),
            "on_bound_req": ("sender, request", "sender request.assignment[sender]"),
            "decide": ("", "self.cost self.upper_bound"),
            "next_value": ("", "self.value self.context_cost"),
        },
    ),
    Base(
        "solvers.pt_isabb",
        "PTISABBAgent",
        "2, False",
        _ON_TREE | {"on_util": ("child, util", "child len(util.table.scope)")},
    ),
    Base(
        "solvers.asympt_fb",
        "AsymPTFBAgent",
        "",
        {
            "on_lb_report": ("descendant, report", "report.cost descendant"),
            "on_side_request": ("sender, request", "request.value request.your_value"),
            "bound_outside": ("branch, value", "self.cost[value] branch.bound[value]"),
            "search": ("assignment, cost, upper_bound", "cost upper_bound"),
        },
    ),
]


def base_for(seed):
    """Every third solver extends a built-in agent, each in its turn."""
    return BUILT_IN[seed // 3 % len(BUILT_IN)] if seed % 3 == 2 else PLAIN
