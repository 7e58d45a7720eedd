cimport cython

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.packet cimport Packet
from adcop.row cimport Row
from adcop.table cimport Table

cdef int CPA, COST_REQ, COST, BACKTRACK, TERMINATE, NOT_ASKED, NONE
cdef double INFINITY


@cython.final
cdef class Knowledge:
    cdef public Row bound
    cdef public list solutions


@cython.final
cdef class Branch:
    cdef public int child, value
    cdef public bint waiting
    cdef public int[::1] visited
    cdef public Knowledge known
    cdef public Table child_util
    cdef public tuple key_agents
    cdef public dict cache


cdef class PlusAgent(Agent):
    cdef public object options, cache_room
    cdef public bint remember, best_first
    cdef public Assignment context, best, nothing
    cdef public double upper_bound
    cdef public Row lower_bound, prepaid_total
    cdef public list branches, own_tables
    cdef public dict prepaid
    cdef public int parent_count, unfinished, utils_due
    cdef public int[::1] parents, costs_due, reports_due, told_from
    cdef public unsigned char[::1] told

    cpdef start(self)
    cpdef receive(self, Packet packet)
    @cython.locals(branch=Branch)
    cdef Branch branch_of(self, int child)
    @cython.locals(branch=Branch)
    cdef on_cpa(self, Assignment assignment, double upper_bound)
    cdef recall(self, Branch branch)
    cdef inline int next_value(self, Branch branch) noexcept
    @cython.locals(value=int)
    cdef advance(self, Branch branch)
    cdef inline int flag(self, int at, int value) except -1
    cdef inline ask_parents(self, int value)
    @cython.locals(prepaid=Row)
    cdef on_cost_req(self, int sender, int value, int their_value)
    @cython.locals(branch=Branch)
    cdef on_cost(self, int parent, int value, double cost)
    cdef on_backtrack(self, Branch branch, double bound, Assignment solution)
    @cython.locals(branch=Branch)
    cdef count_report(self, int value)
    cdef backtrack(self)
