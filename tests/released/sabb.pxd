cimport cython

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.packet cimport Packet

cdef int CPA, CPA_BACK, NEW_SOLUTION, BACKTRACK, TERMINATE


cdef class SABBAgent(Agent):
    cdef public Assignment context, best
    cdef public double context_cost, upper_bound
    cdef public int value

    cpdef start(self)
    cpdef receive(self, Packet packet)
    cdef int on_new_cpa(self, Assignment assignment, double cost) except -1
    cdef next_value(self)
    cdef inline int on_cpa_back(self, Assignment assignment, double cost) except -1
    cdef inline int pass_back(self, Assignment assignment, double cost) except -1
    cdef int keep_best(self, Assignment assignment, double cost) except -1
    cdef inline int pass_on(self, int recipient, int kind, Assignment assignment, double cost) except -1
