cimport cython

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.packet cimport Packet
from adcop.row cimport Row

cdef int CPA, LB_REQUEST, LB_REPORT, UB, REDUCE_UB, BACKTRACK, TERMINATE
cdef int NOT_ASKED, ITSELF, IDLE, WAITING, SEARCHING
cdef double INFINITY


@cython.final
cdef class Branch:
    cdef public int child, size, neighbour_count, state, value, reports_due
    cdef public double allowance, promised
    cdef public Row bound, best_cost
    cdef public list solutions
    cdef public double[::1] reports
    cdef public int[::1] neighbours


@cython.final
cdef class Level:
    cdef public Row above, row


cdef class AsymPTFBAgent(Agent):
    cdef public Assignment context, best
    cdef public double upper_bound, best_cost
    cdef public Row cost, local_cost
    cdef public list branches, levels
    cdef public tuple watchers
    cdef public bint divider
    cdef public int parent_count, unfinished
    cdef public int[::1] parents, sides_due, slot, branch_of

    cpdef start(self)
    cpdef receive(self, Packet packet)
    @cython.locals(branch=Branch)
    cdef int on_cpa(self, Packet cpa) except -1
    @cython.locals(branch=Branch)
    cdef inline int search(self, Assignment assignment, double cost, double upper_bound) except -1
    cdef inline double reported(self, Branch branch) noexcept
    @cython.locals(other=Branch)
    cdef inline double bound_outside(self, Branch branch, int value) except -1
    cdef inline bint promising(self, Branch branch, int value) except -1
    cdef advance(self, Branch branch, int first)
    cdef inline int ask_parents(self, int value) except -1
    cdef inline int on_side_request(self, int sender, int value, int their_value) except -1
    @cython.locals(level=Level)
    cdef inline int on_bound_request(self, int ancestor, int their_value) except -1
    @cython.locals(branch=Branch)
    cdef inline int on_side_report(self, int value, double side) except -1
    @cython.locals(branch=Branch)
    cdef inline int on_bound_report(self, int descendant, double bound) except -1
    cdef int on_all_reports(self, Branch branch) except -1
    cdef inline double allowance(self, Branch branch) except -1
    @cython.locals(sibling=Branch)
    cdef inline int raise_bound(self, Branch branch, double bound) except -1
    cdef int tighten(self, Branch branch) except -1
    @cython.locals(branch=Branch)
    cdef int on_reduce_ub(self, double upper_bound) except -1
    cdef int improve(self, double cost, Assignment solution) except -1
    @cython.locals(other=Branch)
    cdef int on_ub(self, Branch branch, double cost, Assignment solution) except -1
    cdef on_backtrack(self, Branch branch, double best_cost)
    cdef inline int backtrack(self) except -1
