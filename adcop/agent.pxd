cimport cython

from adcop.assignment cimport Assignment
from adcop.messages cimport Sealer
from adcop.own_costs cimport OwnCosts
from adcop.packet cimport Packet

cdef extern from "Python.h":
    Py_ssize_t references "Py_REFCNT"(object)

cdef double NO_COST
cdef int MAX_KINDS


@cython.final
cdef class Ring:
    cdef list slots
    cdef Py_ssize_t mask
    cdef readonly long long sent
    cdef long long taken
    cdef long long limit
    cdef readonly long long numbers
    cdef readonly long long[::1] by_kind

    @cython.locals(packet=Packet)
    cdef inline Packet claim(self, int kind)
    cdef int make_room(self) except -1
    @cython.locals(packet=Packet)
    cdef inline Packet pop(self)


cdef class Agent:
    cdef readonly int id
    cdef readonly int agent_count
    cdef readonly int domain_size
    cdef readonly OwnCosts costs
    cdef Ring _ring
    cdef readonly dict neighbours
    cdef readonly object tree
    cdef readonly Sealer _sealer
    cdef readonly object _report
    cdef object _inference
    cdef dict _handlers

    cpdef start(self)
    cpdef receive(self, Packet packet)
    @cython.locals(packet=Packet)
    cpdef send(self, int recipient, message)
    @cython.locals(packet=Packet)
    cpdef Packet post(self, int recipient, int kind)
    cdef _handle(self, Packet packet)


@cython.final
cdef class Network:
    cdef readonly list agents
    cdef readonly Ring ring

    @cython.locals(done=Py_ssize_t)
    cpdef bint deliver(self, Py_ssize_t count) except -1
    cpdef Packet take(self)
    cpdef hand_over(self, Packet packet)
    @cython.locals(agent=Agent)
    cdef inline int _hand_over(self, Packet packet) except -1
