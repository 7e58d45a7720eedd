cimport cython

from adcop.counting.costs cimport below, rarely
from adcop.specialised.costs cimport SpecialisedCosts


@cython.final
cdef class OwnCosts(SpecialisedCosts):
    cdef inline double disclose(self, int neighbour, int value, int their_value) except -1:
        cdef size_t slot = neighbour - self._first
        cdef Py_ssize_t index
        if rarely(not below(value, self._size)) or rarely(not below(neighbour, self._agents)):
            return self._disclose(neighbour, value, their_value)
        if rarely(self._sparse):
            return self._disclose(neighbour, value, their_value)
        if slot >= self._span or not self._starts[slot]:
            return 0
        if rarely(not below(their_value, self._sizes[slot])):
            return self._disclose(neighbour, value, their_value)
        index = self._starts[slot] + their_value * self._size + value
        self._clock += 1
        self._revealed[index] = 1
        return self._entries[index]

    cdef inline double total(self, assignment, int value) except -1:
        if assignment is not self._summed_for or rarely(not below(value, self._size)):
            return self._total(assignment, value)
        self._clock += self._summed_rows
        return self._sums.at[value]
