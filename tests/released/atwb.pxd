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
    cdef inline int on_cpa(self, Assignment assignment, double cost) except -1
    cdef int next_value(self) except -1
    cdef inline int ask_for_bounds(self) except -1
    cdef inline int on_bound_req(self, int sender, Assignment assignment) except -1
    cdef inline int on_bound(self, int sender, double bound) except -1
    cdef int on_all_bounds(self) except -1
    cdef inline int pass_on(self, int recipient, int kind) except -1
