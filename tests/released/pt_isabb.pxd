cimport cython

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment
from adcop.table cimport Table
from solvers.pt_sabb cimport Branch, PTSABBAgent


cdef class PTISABBAgent(PTSABBAgent):
    cdef public double k
    cdef public bint local
    cdef public dict child_util

    cpdef start(self)
    @cython.locals(table=Table)
    cpdef initial_bounds(self, Branch branch)
