# All of the paper: 9,000 runs.
defaults:
  - agents@parts.agents
  - density@parts.density
  - tightness@parts.tightness
