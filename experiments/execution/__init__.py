"""How it is run and kept: the schedule, the workers, the back ends and the store."""
