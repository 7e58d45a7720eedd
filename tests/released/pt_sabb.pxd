cimport cython

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.packet cimport Packet
from adcop.row cimport Row

cdef int CPA, COST_REQ, COST, BACKTRACK, TERMINATE, NOT_ASKED, ITSELF
cdef double INFINITY


@cython.final
cdef class Branch:
    cdef public int child, value
    cdef public bint waiting
    cdef public Row bound
    cdef public list solutions


cdef class PTSABBAgent(Agent):
    cdef public Assignment context, best, nothing
    cdef public double upper_bound, best_cost
    cdef public Row lower_bound
    cdef public list branches
    cdef public int parent_count, unfinished
    cdef public int[::1] parents, costs_due, reports_due

    cpdef start(self)
    cpdef initial_bounds(self, Branch branch)
    cpdef receive(self, Packet packet)
    @cython.locals(branch=Branch)
    cpdef on_cpa(self, Assignment assignment, double upper_bound)
    cdef inline advance(self, Branch branch, int first)
    cdef inline int ask_parents(self, int value) except -1
    cdef inline int on_cost_req(self, int sender, int value, int their_value) except -1
    @cython.locals(branch=Branch)
    cdef inline int on_cost(self, int value, double cost) except -1
    cdef inline int explore(self, Branch branch) except -1
    @cython.locals(branch=Branch)
    cdef int on_backtrack(self, int child, double cost, Assignment solution) except -1
    @cython.locals(branch=Branch)
    cdef int keep_best(self, int value) except -1
    cdef inline int backtrack(self) except -1
