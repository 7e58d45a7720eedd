cimport cython
from cpython.ref cimport PyObject

from adcop.assignment cimport Assignment
from adcop.messages cimport Sealer
from adcop.own_costs cimport OwnCosts, below, rarely
from adcop.packet cimport Packet


cdef extern from "fast_paths.h":
    const int KIND_LIMIT
    PyObject** items_of(PyObject* items)
    Py_ssize_t value_is_set(int value)
    Py_ssize_t cost_is_set(const double* cost)
    void unset_cost(double* cost)
    Py_ssize_t references "Py_REFCNT"(PyObject* item)


@cython.final
cdef class Ring:
    cdef list slots
    cdef PyObject** items
    cdef long long mask
    cdef readonly object outlet
    cdef Py_ssize_t unshared
    cdef readonly long long sent, taken, numbers
    cdef public long long limit
    cdef readonly long long[::1] by_kind

    cdef int require_room(self) except -1
    @cython.locals(packet=Packet)
    cdef Packet claim(self)
    @cython.locals(packet=Packet)
    cpdef Packet take(self)

    cdef inline void _point_at_slots(self) noexcept:
        self.items = items_of(<PyObject*>self.slots)


cdef class Sender:
    cdef readonly int id, agent_count
    cdef readonly OwnCosts costs
    cdef Ring _ring

    cpdef int _admit(self, int recipient) except -1
    @cython.locals(packet=Packet)
    cdef Packet _post(self, int recipient, int kind)


cdef class Agent(Sender):
    cdef readonly int domain_size
    cdef readonly dict neighbours
    cdef readonly object tree
    cdef readonly Sealer _sealer
    cdef readonly object _report
    cdef object _inference, _seed, _generator
    cdef dict _kinds, _handlers

    cpdef start(self)
    cpdef receive(self, Packet packet)
    @cython.locals(packet=Packet)
    cpdef send(self, int recipient, message)
    cdef _handle(self, Packet packet)
    cdef _dispatch(self, int sender, message)

    # Sender._post, for the usual case: all is in order, and the next slot's packet can be reused.
    cdef inline Packet post(self, int recipient, int kind):
        cdef long long sent = self._ring.sent
        cdef PyObject* slot = self._ring.items[sent & self._ring.mask]
        if rarely(
            references(slot) != 1
            or sent - self._ring.taken > self._ring.mask
            or sent == self._ring.limit
            or not below(recipient, self.agent_count)
            or recipient == self.id
            or not below(kind, KIND_LIMIT)
        ):
            return self._post(recipient, kind)
        self._ring.sent = sent + 1
        (<Packet>slot).kind = kind
        (<Packet>slot).sender = self.id
        (<Packet>slot)._recipient = recipient
        (<Packet>slot)._clock = self.costs._clock
        (<Packet>slot)._rebate = self.costs._rebate
        (<Packet>slot).value = (<Packet>slot).your_value = -1
        unset_cost(&(<Packet>slot).cost)
        unset_cost(&(<Packet>slot).upper_bound)
        (<Packet>slot)._extra = 0
        if rarely((<Packet>slot).assignment is not None):
            (<Packet>slot).assignment = None
        return <Packet>slot


@cython.final
cdef class Network:
    cdef readonly list agents
    cdef readonly Ring ring

    @cython.locals(end=cython.longlong)
    cpdef bint deliver(self, Py_ssize_t count) except -1
    @cython.locals(agent=Agent)
    cpdef hand_over(self, Packet packet)

    # Ring.take and hand_over in one loop. It stops at a packet that someone else refers to.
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
