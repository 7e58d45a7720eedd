"""The class of an agent's `costs`: the general members, with the specialised ones joined on."""

from adcop.specialised.costs import SpecialisedCosts


class OwnCosts(SpecialisedCosts):
    """own_costs.pxd gives it inline forms of the commonest reads, for plug-ins with a .pxd."""
