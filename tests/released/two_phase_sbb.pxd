cimport cython

from adcop.agent cimport Agent
from adcop.assignment cimport Assignment


cdef class TwoPhaseSBB(Agent):
    cdef Assignment context, best
    cdef double cost
    cdef object upper_bound  # It may hold an entry that is followed for the privacy count.
    cdef int value

    @cython.locals(value=int, cost=double)
    cdef next_value(self)
