name: switches
objective: min
domains:
  flag: {values: [yes, False]}
  level: {values: [010, 0x10, 1.50]}
variables:
  p: {domain: flag, room: hall}
  q: {domain: flag}
  r: {domain: level}
external_variables:
  dark: {domain: flag, initial_value: true}
constraints:
  light: {type: intention, function: '1000 if dark and not any([p, q]) else sum([p, q]) * r'}
  wear: {type: extensional, variables: [r, dark], default: 3.1622776601683795, values: {010: 1.5 True}}
  hum: {type: extensional, variables: [p, p], default: 0, values: {0.25: yes yes | False yes}}
