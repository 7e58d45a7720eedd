cimport cython
from cpython.ref cimport PyObject

from adcop.assignment cimport Assignment
from adcop.counting.costs cimport below, rarely
from adcop.counting.messages cimport Sealer
from adcop.counting.own_costs cimport OwnCosts
from adcop.counting.queue cimport Ring, references
from adcop.packet cimport Packet


cdef extern from "fast_paths.h":
    const int KIND_LIMIT
    void unset_cost(double* cost)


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
    cdef readonly bint may_lose_messages
    cdef readonly Sealer _sealer
    cdef readonly object _report
    cdef readonly object _measures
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
            or self.costs._clock >= self._ring.max_nclo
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
