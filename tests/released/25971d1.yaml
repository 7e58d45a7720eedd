name: "25971d1"
objective: min
domains:
  d1: {type: d, values: [1, 2, 3]}
variables:
  "x1": {domain: d1}
  "x2": {domain: d1}
  "x3": {domain: d1}
  "x4": {domain: d1}
constraints:
  c1:
    type: extensional
    variables: ["x1", "x2"]
    default: 49
    values:
      4: "2 1"
      7: "3 3"
      29: "2 3"
      36: "3 2"
      41: "1 2"
      47: "2 2"
      52: "3 1"
      99: "1 3"
  c2:
    type: extensional
    variables: ["x1", "x3"]
    default: 66
    values:
      17: "2 2"
      20: "1 2"
      50: "2 3"
      85: "3 3"
      89: "3 1"
      90: "3 2"
      97: "1 3"
  c3:
    type: extensional
    variables: ["x2", "x1"]
    default: 27
    values:
      18: "1 3"
      31: "2 1"
      44: "1 1"
      55: "3 3"
      74: "3 1"
      81: "3 2"
      99: "1 2"
  c4:
    type: extensional
    variables: ["x2", "x3"]
    default: 73
    values:
      2: "3 2"
      9: "2 1"
      16: "3 3"
      34: "2 3"
      43: "3 1"
      64: "1 3"
      74: "2 2"
      98: "1 2"
  c5:
    type: extensional
    variables: ["x3", "x1"]
    default: 39
    values:
      1: "3 1"
      11: "3 2"
      26: "1 3"
      91: "1 2"
      95: "3 3"
      97: "2 3"
  c6:
    type: extensional
    variables: ["x3", "x2"]
    default: 27
    values:
      2: "2 3"
      15: "2 1"
      17: "1 2"
      26: "3 2"
      29: "3 1"
      59: "2 2"
      61: "3 3"
      79: "1 3"
  c7:
    type: extensional
    variables: ["x3", "x4"]
    default: 99
    values:
      6: "3 1"
      44: "3 3"
      50: "3 2"
      53: "2 3"
      56: "2 1"
      62: "1 3"
      66: "1 2"
      71: "2 2"
  c8:
    type: extensional
    variables: ["x4", "x3"]
    default: 79
    values:
      18: "2 1"
      32: "3 2"
      33: "1 2"
      35: "2 2"
      51: "3 1"
      63: "1 3"
      78: "3 3"
      99: "2 3"
agents:
  a1: {capacity: 1000000}
  a2: {capacity: 1000000}
  a3: {capacity: 1000000}
  a4: {capacity: 1000000}
