# The whole PT-ISABB paper: the sweeps agents, density and tightness, with 9,000 runs.
defaults:
  - agents@parts.agents
  - density@parts.density
  - tightness@parts.tightness
