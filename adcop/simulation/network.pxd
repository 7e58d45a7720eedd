cimport cython
from cpython.ref cimport PyObject

from adcop.agent cimport Agent
from adcop.counting.costs cimport rarely
from adcop.counting.queue cimport Ring, items_of, references
from adcop.packet cimport Packet


cdef extern from "fast_paths.h":
    Py_ssize_t value_is_set(int value)
    Py_ssize_t cost_is_set(const double* cost)


@cython.final
cdef class Network:
    cdef readonly list agents
    cdef readonly Ring ring

    @cython.locals(agent=Agent)
    cpdef run_phase(self, int number)
    @cython.locals(end=cython.longlong)
    cpdef bint deliver(self, Py_ssize_t count) except -1
    @cython.locals(agent=Agent)
    cpdef deliver_one(self, Packet packet)

    # Ring.take and deliver_one in one loop. It stops at a packet that someone else refers to.
    cdef inline int _deliver_packets(self, long long end) except -1:
        cdef Ring ring = self.ring
        cdef PyObject** agents = items_of(<PyObject*>self.agents)
        cdef long long taken = ring.taken
        cdef Py_ssize_t numbers
        cdef PyObject* packet
        cdef PyObject* agent
        cdef Packet held
        while taken < ring.sent and taken < end:
            packet = ring.items[taken & ring.mask]
            if rarely(references(packet) != 1):
                break
            taken += 1
            ring.taken = taken
            ring.by_kind[(<Packet>packet).kind] += 1
            numbers = ring.numbers + (<Packet>packet)._extra
            numbers += value_is_set((<Packet>packet).value)
            numbers += value_is_set((<Packet>packet).your_value)
            numbers += cost_is_set(&(<Packet>packet).cost)
            numbers += cost_is_set(&(<Packet>packet).upper_bound)
            if (<Packet>packet).assignment is not None:
                numbers += 2 * (<Packet>packet).assignment.size
            ring.numbers = numbers
            agent = agents[(<Packet>packet)._recipient]
            (<Agent>agent).costs._catch_up((<Packet>packet)._clock, (<Packet>packet)._rebate)
            held = <Packet>packet  # While it is held, post() leaves it alone.
            if rarely(held._body is not None):
                (<Agent>agent)._handle(held)
            else:
                (<Agent>agent).receive(held)
            # Freed now and not when the slot is reused, the processor can foresee it.
            if held.assignment is not None and references(packet) == 2:
                held.assignment = None
        return 0
