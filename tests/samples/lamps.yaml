name: lamps
objective: min
domains:
  switch:
    values: ['on', no, '010']
  level:
    values: [1 .. 3]
variables:
  entrée:
    domain: switch
    cost_function: -0.1 if entrée == '010' else 0.2
  salon:
    domain: level
constraints:
  glare:
    type: extensional
    variables: [entrée, salon]
    default: 4
    values:
      1: on 1 | no 1
      inf: no 3
      1: 010 3
  power:
    type: intention
    function: |
      if entrée == 'on':
          return 2 * salon
      return 0.1 * abs(salon - 1)
