"""Whether a solver is right and fairly counted, and what to look at if it is not."""
