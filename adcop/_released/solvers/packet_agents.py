"""The built-in agents with the methods and attributes of 63b3f8b, on top of today's algorithms."""

# These classes exist to give their bases' names other types.
# mypy: disable-error-code="override, assignment, attr-defined, arg-type, call-overload"

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from itertools import accumulate
from types import FunctionType
from typing import Any, ClassVar

from adcop._released.forwarding import old_names_in
from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.counting.messages import layout_of
from adcop.packet import Packet, packet_kind
from adcop.row import integers
from solvers import asympt_fb, atwb, pt_isabb, pt_isabb_plus, pt_sabb, sabb

CPA, CPA_BACK, NEW_SOLUTION, BACKTRACK, TERMINATE = map(
    packet_kind, ["CPA", "CPA_BACK", "NEW_SOLUTION", "BACKTRACK", "TERMINATE"]
)
BOUND_REQ, BOUND, COST_REQ, COST = map(packet_kind, ["BOUND_REQ", "BOUND", "COST_REQ", "COST"])
LB_REQUEST, LB_REPORT, UB, REDUCE_UB = map(
    packet_kind, ["LB_REQUEST", "LB_REPORT", "UB", "REDUCE_UB"]
)
ANYONE = -1  # A sender that the old method was not told, and that today's does not read.


@dataclass
class _Lookup:
    """Stands for one of today's dicts, and keeps its contents where the old agent did."""

    get: Callable[[int], Any]
    put: Callable[[int, Any], object] = lambda key, item: None

    def __getitem__(self, key: int) -> Any:
        return self.get(key)

    def __setitem__(self, key: int, item: Any) -> None:
        self.put(key, item)


class _View:
    """The `self` of today's methods: the old agent, but for the names that have changed."""

    def __init__(self, agent: Agent, changed: dict[str, Any]) -> None:
        vars(self).update(changed, _agent=agent)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._agent, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in vars(self):
            setattr(self._agent, name, value)
        elif not isinstance(vars(self)[name], _Lookup):
            vars(self)[name] = value


def _on_the_view(today: type, name: str) -> Any:
    """The method is looked up at each call: a plug-in may have replaced it for its own runs."""
    return wraps(getattr(today, name))(
        lambda self, *given, **named: getattr(today, name)(self._view, *given, **named)
    )


class OldAgent(Agent):
    """A subclass defines what has changed. Its built-in base's other methods run on the view."""

    new_methods: ClassVar[set[str]]  # Those that only today's agent has.
    old_methods: ClassVar[set[str]]  # Those that only the old one has.
    changed_methods: ClassVar[set[str]]  # Those that both have, with other arguments.
    new_signs = r"(?!)"  # Patterns of code that uses today's attributes,
    old_signs = r"(?!)"  # and the old ones.

    def __init_subclass__(cls, new_methods: str = "", **options: Any) -> None:
        super().__init_subclass__(**options)
        if not new_methods:
            return
        today = cls.__bases__[-1]
        cls.new_methods = set(new_methods.split())
        public = {name for name, item in vars(cls).items() if callable(item) and name[0] != "_"}
        gone = {name.partition(".")[2] for name in old_names_in(today.__module__)}
        cls.old_methods, cls.changed_methods = public & gone, public - gone
        for name, method in vars(today).items():
            if isinstance(method, FunctionType) and name not in {*public, *cls.new_methods}:
                setattr(cls, name, _on_the_view(today, name))

    @cached_property
    def _view(self) -> Any:
        return _View(self, {"send": self._send_as_packet} | self._changed())

    def _changed(self) -> dict[str, Any]:
        raise NotImplementedError

    def _send_as_packet(self, recipient: int, message: Any) -> None:
        if isinstance(message, pt_isabb.Util):
            self.send(recipient, message)
            return
        packet = self.post(recipient, layout_of(type(message)).kind)
        for name, content in message._asdict().items():
            if name == "reports":
                for cost in content:
                    packet.append(cost)
            else:
                setattr(packet, name, content)

    def _terminate_children(self) -> None:
        for child in self.tree.children:
            self.post(child, TERMINATE)

    def _branch_to(self, child: int) -> Any:
        return next(branch for branch in self.branches if branch.child == child)


class OldSABBAgent(
    OldAgent, sabb.SABBAgent, new_methods="on_cpa on_backtrack on_new_solution on_terminate"
):
    def _changed(self) -> dict[str, Any]:
        return {"on_cpa": lambda _, cpa: self.on_new_cpa(*cpa)}

    def _send_as_packet(self, recipient: int, message: Any) -> None:
        if message:
            self.pass_on(recipient, layout_of(type(message)).kind, *message)
        else:
            super()._send_as_packet(recipient, message)

    def receive(self, packet: Packet) -> None:
        if packet.kind == CPA_BACK:
            self.on_cpa_back(packet.assignment, packet.cost)
        elif packet.kind == CPA and packet.assignment.size == self.id:
            self.on_new_cpa(packet.assignment, packet.cost)
        elif packet.kind in (CPA, BACKTRACK):
            self.next_value()
        elif packet.kind == NEW_SOLUTION:
            self.upper_bound = packet.cost

    def on_new_cpa(self, assignment: Assignment, cost: float) -> None:
        sabb.SABBAgent.on_cpa(self, ANYONE, sabb.Cpa(assignment, cost))

    def on_cpa_back(self, assignment: Assignment, cost: float) -> None:
        sabb.SABBAgent.on_cpa_back(self._view, ANYONE, sabb.CpaBack(assignment, cost))

    def pass_on(self, recipient: int, kind: int, assignment: Assignment, cost: float) -> None:
        packet = self.post(recipient, kind)
        packet.assignment, packet.cost = assignment, cost


class OldATWBAgent(
    OldAgent, atwb.ATWBAgent, new_methods="decide on_backtrack on_new_solution on_terminate"
):
    def _changed(self) -> dict[str, Any]:
        return {"on_cpa": lambda _, cpa: self.on_cpa(*cpa), "decide": self.on_all_bounds}

    def _send_as_packet(self, recipient: int, message: Any) -> None:
        if isinstance(message, (atwb.Cpa, atwb.NewSolution)):
            self.pass_on(recipient, layout_of(type(message)).kind)
        else:
            super()._send_as_packet(recipient, message)

    def receive(self, packet: Packet) -> None:
        if packet.kind == BOUND_REQ:
            self.on_bound_req(packet.sender, packet.assignment)
        elif packet.kind == BOUND:
            self.on_bound(packet.sender, packet.cost)
        elif packet.kind == CPA:
            self.on_cpa(packet.assignment, packet.cost)
        elif packet.kind == BACKTRACK:
            self.next_value()
        elif packet.kind == NEW_SOLUTION:
            self.upper_bound = packet.cost
        else:
            atwb.ATWBAgent.on_terminate(self, packet.sender, atwb.Terminate())

    def on_cpa(self, assignment: Assignment, cost: float) -> None:
        atwb.ATWBAgent.on_cpa(self._view, ANYONE, atwb.Cpa(assignment, cost))

    def on_bound_req(self, sender: int, assignment: Assignment) -> None:
        atwb.ATWBAgent.on_bound_req(self._view, sender, atwb.BoundReq(assignment))

    def on_bound(self, sender: int, bound: float) -> None:
        atwb.ATWBAgent.on_bound(self._view, sender, atwb.Bound(bound))

    def on_all_bounds(self) -> None:
        atwb.ATWBAgent.decide(self._view)

    def pass_on(self, recipient: int, kind: int) -> None:
        packet = self.post(recipient, kind)
        packet.assignment, packet.cost = self.extended, self.cost


class OldPTSABBAgent(OldAgent, pt_sabb.PTSABBAgent, new_methods="on_search on_terminate"):
    new_signs = r"self\.branch_of\["
    old_signs = r"self\.nothing = "

    def _changed(self) -> dict[str, Any]:
        return {"branch_of": _Lookup(self._branch_to)}

    def receive(self, packet: Packet) -> None:
        if packet.kind == COST_REQ:
            self.on_cost_req(packet.sender, packet.your_value, packet.value)
        elif packet.kind == COST:
            self.on_cost(packet.your_value, packet.cost)
        elif packet.kind == CPA:
            self.on_cpa(packet.assignment, packet.upper_bound)
        elif packet.kind == BACKTRACK:
            self.on_backtrack(packet.sender, packet.cost, packet.assignment)
        else:
            self.terminate()

    def on_cost_req(self, sender: int, value: int, their_value: int) -> None:
        pt_sabb.PTSABBAgent.on_cost_req(self._view, sender, pt_sabb.CostReq(their_value, value))

    def on_cost(self, value: int, cost: float) -> None:
        pt_sabb.PTSABBAgent.on_cost(self._view, ANYONE, pt_sabb.Cost(value, cost))

    def on_backtrack(self, child: int, cost: float, solution: Assignment) -> None:
        pt_sabb.PTSABBAgent.on_backtrack(self._view, child, pt_sabb.Backtrack(solution, cost))


class OldPTISABBAgent(pt_isabb.PTISABBAgent, OldPTSABBAgent):
    pass


class OldAsymPTFBAgent(
    OldAgent,
    asympt_fb.AsymPTFBAgent,
    new_methods="decide on_lb_request on_lb_report on_terminate",
):
    new_signs = r"self\.(descendants|reports|order|ordered)\b|= self\.branch_of\[|\.tried\b"
    old_signs = (
        r"self\.slot\[|\[self\.branch_of\[|self\.levels\[-?\d|level in self\.levels"
        r"|(?<!self)\.reports\b"
    )

    def _changed(self) -> dict[str, Any]:
        def branch_of(agent: int) -> Any:
            return self.branches[self.branch_of[agent]]

        return {
            "descendants": self.tree.descendants,
            "order": range(self.domain_size),
            "branch_of": _Lookup(branch_of),
            "levels": _Lookup(
                lambda parent: self.levels[self.slot[parent]],
                lambda _, level: self.levels.append(level),
            ),
            "reports": _Lookup(
                lambda agent: branch_of(agent).reports[self.slot[agent]],
                lambda agent, cost: branch_of(agent).reports.__setitem__(self.slot[agent], cost),
            ),
            "decide": self.on_all_reports,
            "on_backtrack": lambda child, report: self.on_backtrack(branch_of(child), report.cost),
            "on_terminate": lambda *_: self.terminate(),
        }

    def start(self) -> None:
        self.levels = []
        self.slot = integers([0] * self.agent_count)
        self.branch_of = integers([0] * self.agent_count)
        for place, parent in enumerate(self.tree.parents):
            self.slot[parent] = place
        for number, child in enumerate(self.tree.children):
            for place, agent in enumerate(self.tree.subtree(child)):
                self.slot[agent], self.branch_of[agent] = place, number
        asympt_fb.AsymPTFBAgent.start(self._view)

    def receive(self, packet: Packet) -> None:
        if packet.kind == LB_REQUEST and packet.your_value >= 0:
            self.on_side_request(packet.sender, packet.your_value, packet.value)
        elif packet.kind == LB_REQUEST:
            self.on_bound_request(packet.sender, packet.value)
        elif packet.kind == LB_REPORT and packet.your_value >= 0:
            self.on_side_report(packet.your_value, packet.cost)
        elif packet.kind == LB_REPORT:
            self.on_bound_report(packet.sender, packet.cost)
        elif packet.kind == CPA:
            self.on_cpa(packet)
        elif packet.kind == BACKTRACK:
            self.on_backtrack(self._view.branch_of[packet.sender], packet.cost)
        elif packet.kind == UB:
            self.on_ub(self._view.branch_of[packet.sender], packet.cost, packet.assignment)
        elif packet.kind == REDUCE_UB:
            self.on_reduce_ub(packet.upper_bound)
        else:
            self.terminate()

    def on_cpa(self, cpa: Packet) -> None:
        message = asympt_fb.Cpa(cpa.assignment, cpa.cost, cpa.upper_bound, _Lookup(cpa.listed))
        asympt_fb.AsymPTFBAgent.on_cpa(self._view, cpa.sender, message)

    def on_side_request(self, sender: int, value: int, their_value: int) -> None:
        request = asympt_fb.SideRequest(their_value, value)
        asympt_fb.AsymPTFBAgent.on_side_request(self._view, sender, request)

    def on_bound_request(self, ancestor: int, their_value: int) -> None:
        request = asympt_fb.LbRequest(their_value)
        asympt_fb.AsymPTFBAgent.on_lb_request(self._view, ancestor, request)

    def on_side_report(self, value: int, side: float) -> None:
        report = asympt_fb.SideReport(value, side)
        asympt_fb.AsymPTFBAgent.on_side_report(self._view, ANYONE, report)

    def on_bound_report(self, descendant: int, bound: float) -> None:
        asympt_fb.AsymPTFBAgent.on_lb_report(self._view, descendant, asympt_fb.LbReport(bound))

    def on_all_reports(self, branch: asympt_fb.Branch) -> None:
        branch.tried = self._view.order.index(branch.value) + 1  # An old `advance` does not set it.
        asympt_fb.AsymPTFBAgent.decide(self._view, branch)

    def on_reduce_ub(self, upper_bound: float) -> None:
        asympt_fb.AsymPTFBAgent.on_reduce_ub(self._view, ANYONE, asympt_fb.ReduceUb(upper_bound))

    def on_ub(self, branch: asympt_fb.Branch, cost: float, solution: Assignment) -> None:
        asympt_fb.AsymPTFBAgent.on_ub(self._view, branch.child, asympt_fb.Ub(solution, cost))

    def on_backtrack(self, branch: asympt_fb.Branch, best_cost: float) -> None:
        branch.tried = self._view.order.index(branch.value) + 1
        report = asympt_fb.Backtrack(best_cost)
        asympt_fb.AsymPTFBAgent.on_backtrack(self._view, branch.child, report)

    def terminate(self) -> None:
        self._terminate_children()


class OldPlusAgent(OldAgent, pt_isabb_plus.PlusAgent, new_methods="on_terminate"):
    new_signs = r"self\.branch_of\[|self\.told\[\w+\]\["
    old_signs = r"self\.branch_of\(|self\.told_from\b|(sum|len)\(self\.told\)|self\.told\.count"

    def _changed(self) -> dict[str, Any]:
        def told(parent: int) -> _Lookup:
            at = self.tree.parents.index(parent)
            under_the_context = _Lookup(
                lambda value: self.told[self.flag(at, value)],
                lambda value, known: self.told.__setitem__(self.flag(at, value), known),
            )
            return _Lookup(lambda _: under_the_context)

        return {
            "branch_of": _Lookup(self.branch_of),
            "told": _Lookup(told),
            "on_cpa": lambda _, cpa: self.on_cpa(*cpa),
            "on_terminate": lambda *_: self.terminate(),
        }

    def start(self) -> None:
        sizes = [self.neighbours[parent] * self.domain_size for parent in self.tree.parents]
        self.told_from = integers(accumulate(sizes, initial=0))
        self.told = bytearray(sum(sizes))
        pt_isabb_plus.PlusAgent.start(self._view)

    def receive(self, packet: Packet) -> None:
        if packet.kind == CPA:
            self.on_cpa(packet.assignment, packet.upper_bound)
        elif packet.kind == BACKTRACK:
            self.on_backtrack(self._view.branch_of[packet.sender], packet.cost, packet.assignment)
        elif packet.kind == COST_REQ:
            self.on_cost_req(packet.sender, packet.your_value, packet.value)
        elif packet.kind == COST:
            self.on_cost(packet.sender, packet.your_value, packet.cost)
        else:
            self.terminate()

    def branch_of(self, child: int) -> Any:
        return self._branch_to(child)

    def flag(self, at: int, value: int) -> int:
        return self.told_from[at] + self.context[self.parents[at]] * self.domain_size + value

    def on_cpa(self, assignment: Assignment, upper_bound: float) -> None:
        cpa = pt_isabb_plus.Cpa(assignment, upper_bound)
        pt_isabb_plus.PlusAgent.on_cpa(self._view, ANYONE, cpa)

    def on_cost_req(self, sender: int, value: int, their_value: int) -> None:
        pt_isabb_plus.PlusAgent.on_cost_req(self._view, sender, pt_sabb.CostReq(their_value, value))

    def on_cost(self, parent: int, value: int, cost: float) -> None:
        pt_isabb_plus.PlusAgent.on_cost(self._view, parent, pt_sabb.Cost(value, cost))

    def on_backtrack(self, branch: Any, bound: float, solution: Assignment) -> None:
        view = _View(self._view, {"branch_of": {branch.child: branch}})
        report = pt_isabb_plus.Backtrack(solution, bound)
        pt_isabb_plus.PlusAgent.on_backtrack(view, branch.child, report)

    def terminate(self) -> None:
        self._terminate_children()


OLD_AGENTS: dict[Any, type[OldAgent]] = {
    sabb.SABBAgent: OldSABBAgent,
    atwb.ATWBAgent: OldATWBAgent,
    pt_sabb.PTSABBAgent: OldPTSABBAgent,
    pt_isabb.PTISABBAgent: OldPTISABBAgent,
    asympt_fb.AsymPTFBAgent: OldAsymPTFBAgent,
    pt_isabb_plus.PlusAgent: OldPlusAgent,
}
