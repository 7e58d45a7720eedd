# A small version of the PT-ISABB paper's three sweeps.
defaults:
  - paper
  - _self_

instances: 5
parts:
  agents:
    points: [8, 10, 12]
  density:
    points: [0.4, 0.7, 1.0]
    generator: {agents: 6, domain: 5}
  tightness:
    points: [0.2, 0.5, 0.8]
    generator: {agents: 7, domain: 5}
