cimport cython

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.packet cimport Packet

cdef int CPA, BOUND_REQ, BOUND, NEW_SOLUTION, BACKTRACK, TERMINATE


cdef class ATWBAgent(Agent):
    cdef public Assignment context, extended, best
    cdef public double context_cost, cost, cost_ahead, upper_bound
    cdef public int value, answers_due

    cpdef start(self)
    cpdef receive(self, Packet packet)
    cdef inline on_cpa(self, Assignment assignment, double cost)
    cdef next_value(self)
    cdef inline ask_for_bounds(self)
    cdef inline on_bound_req(self, int sender, Assignment assignment)
    cdef inline on_bound(self, int sender, double bound)
    cdef on_all_bounds(self)
    cdef inline pass_on(self, int recipient, int kind)
