"""The model of an asymmetric DCOP, and the simulator that runs and measures algorithms on it."""

from typing import TYPE_CHECKING

from adcop._importing import export_lazily

if TYPE_CHECKING:
    from adcop.agent import Agent as Agent
    from adcop.assignment import Assignment as Assignment
    from adcop.asynchronous import AsyncAgent as AsyncAgent
    from adcop.counting.messages import counted_as as counted_as
    from adcop.errors import InputError as InputError
    from adcop.errors import ProtocolError as ProtocolError
    from adcop.guarantee import Guarantee as Guarantee
    from adcop.knowledge import Knows as Knows
    from adcop.limits import Limits as Limits
    from adcop.model.problem import INFINITY as INFINITY
    from adcop.model.problem import Problem as Problem
    from adcop.model.pseudo_tree import PseudoTree as PseudoTree
    from adcop.packet import Packet as Packet
    from adcop.packet import packet_kind as packet_kind
    from adcop.result import Result as Result
    from adcop.result import Status as Status
    from adcop.rounds import RoundAgent as RoundAgent
    from adcop.row import Row as Row
    from adcop.simulation.delivery import Delivery as Delivery
    from adcop.solver import Solver as Solver
    from adcop.solver import TreeSolver as TreeSolver
    from adcop.table import Table as Table
    from adcop.vector import Vector as Vector

export_lazily(globals())
