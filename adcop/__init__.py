"""The model of an asymmetric DCOP, and the simulator that runs and measures algorithms on it."""

# ruff: noqa: E402
from adcop.builds import guard_imports

guard_imports()

from adcop.agent import Agent
from adcop.assignment import Assignment
from adcop.delivery import Delivery
from adcop.errors import InputError, ProtocolError
from adcop.limits import Limits
from adcop.messages import counted_as
from adcop.packet import Packet, packet_kind
from adcop.problem import INFINITY, Problem
from adcop.pseudo_tree import PseudoTree
from adcop.result import Result, Status
from adcop.rounds import RoundAgent
from adcop.row import Row
from adcop.solver import Solver, TreeSolver
from adcop.table import Table

__all__ = [
    "INFINITY",
    "Agent",
    "Assignment",
    "Delivery",
    "InputError",
    "Limits",
    "Packet",
    "Problem",
    "ProtocolError",
    "PseudoTree",
    "Result",
    "RoundAgent",
    "Row",
    "Solver",
    "Status",
    "Table",
    "TreeSolver",
    "counted_as",
    "packet_kind",
]
