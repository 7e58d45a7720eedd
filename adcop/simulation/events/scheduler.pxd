cimport cython

from adcop.counting.own_costs cimport OwnCosts
from adcop.counting.queue cimport Ring
from adcop.simulation.events.agenda cimport Agenda, Events
from adcop.simulation.events.mailroom cimport Mailroom
from adcop.simulation.events.timeline cimport Timeline


cdef class Scheduler:
    cdef Mailroom mailroom
    cdef object timing
    cdef Ring ring
    cdef list agents, counters
    cdef long long[::1] waits, draws
    cdef Events events
    cdef Agenda agenda
    cdef readonly long long now
    cdef long long rank, draws_left
    cdef public bint has_turns

    cpdef long long time_of(self, Py_ssize_t agent) noexcept
    @cython.final
    @cython.locals(costs=OwnCosts)
    cdef long long clock_of(self, Py_ssize_t agent) noexcept
    cpdef int set_timer(self, Py_ssize_t agent, long long delay) except -1
    @cython.final
    @cython.locals(rank=cython.longlong)
    cdef int book(self, long long time, Py_ssize_t place) except -1
    @cython.final
    cdef long long next_delay(self) except? -2
    @cython.final
    @cython.locals(kind=int, agent=Py_ssize_t, time=cython.longlong, clock=cython.longlong)
    cdef int act(self, Py_ssize_t place) except -1
    cdef int collect(self) except -1


cdef class InTime(Scheduler):
    cdef Timeline timeline
    cdef long long deadline, at_this_time, most_at_one_time
    cdef readonly bint is_past_deadline
    cdef bint may_overtake, has_table
    cdef long long[::1] has_turn_booked, values, sizes, arrival_table
    cdef dict arrival_dict

    @cython.locals(sent=cython.longlong, delay=cython.longlong, arrival=cython.longlong, place=Py_ssize_t)
    cdef int collect(self) except -1
    @cython.locals(link=cython.longlong)
    cdef long long in_order(self, long long due) except -1
    @cython.locals(value=cython.longlong, clock=cython.longlong)
    cdef int note_value(self, Py_ssize_t agent, bint has_worked) except -1
    @cython.locals(time=cython.longlong)
    cpdef bint advance(self, long long count) except -1
    @cython.locals(kind=cython.longlong, agent=Py_ssize_t, counter=cython.longlong)
    cdef int take(self, Py_ssize_t place) except -1


cdef class InCycles(Scheduler):
    cdef object curve, chance
    cdef readonly long long cycles
    cdef long long most_cycles, count, waiting, agent, latest, idle_cycles
    cdef long long[::1] firsts, lasts
    cdef bint has_message, is_lossy, is_shuffled
    cdef Agenda late
    cdef dict links

    @cython.locals(place=Py_ssize_t, cycle=cython.longlong)
    cdef int collect(self) except -1
    cdef long long shuffled_cycle(self) except -1
    @cython.locals(at=Py_ssize_t)
    cdef void enlist(self, Py_ssize_t place) noexcept
    @cython.locals(has_messages=bint, time=cython.longlong)
    cdef bint next_cycle(self) except -1
    @cython.locals(agent=Py_ssize_t, at=Py_ssize_t, place=Py_ssize_t)
    cpdef bint advance(self, long long count) except -1
