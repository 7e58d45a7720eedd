# Local searches on symmetric problems: the DGLS paper (Deng, Wang and An, "GDBA Revisited", AAAI
# 2026). That paper's own size is instances=100 repetitions=20.
defaults:
  - /solver@_global_.solver: dgls
  - _self_

instances: 20
repetitions: 2
rounds: 1000
solvers: [dsa_p08, mgm2, gdba, dms_07, dms_09, dgls]
baseline: dgls
parts:
  sparse:
    parameter: agents
    points: [120]
    generator: {graph: independent, probability: 0.1, domain: 10, low: 0, symmetric: true}
  dense:
    parameter: agents
    points: [120]
    generator: {graph: independent, probability: 0.6, domain: 10, low: 0, symmetric: true}
  scale_free:
    parameter: agents
    points: [120]
    generator: {graph: scale_free, attachments: 3, domain: 10, low: 0, symmetric: true}
  lattice:
    parameter: agents
    points: [100]
    generator: {graph: grid, domain: 10, low: 0, symmetric: true}
  colouring:
    parameter: agents
    points: [120]
    generator: {graph: independent, probability: 0.05, costs: weighted_colouring, domain: 3, symmetric: true}
    solver: {dgls: {evaporation: 0.9}}
  meetings:
    parameter: meetings
    points: [20]
    generator: {use: meeting_times, people: 90, slots: 20}
    solver: {dgls: {evaporation: 0.9}}
