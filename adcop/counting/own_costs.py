"""The class of an agent's `costs`: the general members, with the specialised ones joined on."""

from adcop.specialised.costs import SpecialisedCosts


class OwnCosts(SpecialisedCosts):
    """An agent's `self.costs`: its unary costs, and its own side of each constraint.

    A side is the table of what this agent pays for each pair of its own `value` and a neighbour's
    `their_value`. Reading one entry of a side costs one NCLO, and unary costs are free. An
    `assignment` maps agents to values, and may be a dict unless a method says otherwise.
    """
