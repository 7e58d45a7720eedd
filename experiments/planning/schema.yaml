# The shape of a composed config, as a JSON Schema. A `description` ends the sentence "KEY must be".
type: object
additionalProperties: false
properties:
  sweep: {$ref: "#/$defs/sweep"}
  instances: {$ref: "#/$defs/count"}
  repetitions: {$ref: "#/$defs/count"}
  solvers: {$ref: "#/$defs/names"}
  add: {$ref: "#/$defs/names"}
  published: {type: [boolean, "null"], description: true or false}
  solver:
    type: object
    description: "a mapping of variants, as in +solver.mine={use:my_solver.py}"
    additionalProperties:
      type: object
      description: "a mapping with `use`: a solver's name or a .py file"
  tree: {$ref: "#/$defs/text"}
  audit: {$ref: "#/$defs/switch"}
  rounds: {$ref: "#/$defs/optional_whole"}
  shared: {$ref: "#/$defs/switch"}
  anytime: {$ref: "#/$defs/switch"}
  verify: {$ref: "#/$defs/switch"}
  verify_timeout: {$ref: "#/$defs/count"}
  seed: {type: integer, minimum: 0, description: a whole number of at least 0}
  delays: {$ref: "#/$defs/optional_whole"}
  latency: {$ref: "#/$defs/optional_number"}
  latency_model: {type: [string, "null"], description: a name}
  loss: {$ref: "#/$defs/optional_number"}
  path: {$ref: "#/$defs/optional_text"}
  generator: {$ref: "#/$defs/generator", type: object, description: "parameters, as in generator.agents=10"}
  timeout: {$ref: "#/$defs/optional_amount"}
  max_messages: {$ref: "#/$defs/optional_whole"}
  max_nclo: {$ref: "#/$defs/optional_count"}
  max_time: {$ref: "#/$defs/optional_number"}
  max_table_mb: {type: number, exclusiveMinimum: 0, description: a number above 0}
  max_memory_mb: {$ref: "#/$defs/optional_amount"}
  workers: {type: [integer, "null"], description: a whole number}
  backend: {$ref: "#/$defs/text"}
  scheduler: {type: [string, "null"], description: "an address, as in tcp://127.0.0.1:8786"}
  compile: {$ref: "#/$defs/switch"}
  force: {$ref: "#/$defs/switch"}
  out: {$ref: "#/$defs/optional_text"}
  name: {$ref: "#/$defs/optional_text"}
  report: {$ref: "#/$defs/switch"}
  statistic: {$ref: "#/$defs/text"}
  baseline: {$ref: "#/$defs/optional_text"}
  format: {$ref: "#/$defs/text"}

$defs:
  switch: {type: boolean, description: true or false}
  text: {type: string, description: a name}
  optional_text: {type: [string, number, "null"], description: one name or path}
  count: {type: integer, minimum: 1, description: a whole number of at least 1}
  optional_count: {type: [integer, "null"], minimum: 1, description: a whole number of at least 1}
  optional_whole: {type: [integer, "null"], minimum: 0, description: a whole number of at least 0}
  optional_number: {type: [number, "null"], description: a number}
  optional_amount: {type: [number, "null"], exclusiveMinimum: 0, description: a number above 0}
  names:
    type: [array, string, "null"]
    description: "a list of names, as in [sabb,mine.py]"
    items: {type: [string, number], description: the name of a solver}
  generator:
    type: [object, "null"]
    description: "parameters, as in {agents: 10, domain: 3}"
    propertyNames:
      type: string
      pattern: "^[^\\W\\d]\\w*$"
      description: "parameters by their names (a decimal takes a point, not a comma)"
  parameter: {type: string, description: "one of its generator's, solver.NAME, latency, latency_model, loss or max_time"}
  points:
    type: array
    minItems: 1
    description: "a list of values, as in [0.25,0.4]"
    items: {not: {type: "null"}, description: a value}
  part:
    type: object
    description: a mapping with parameter, points and generator
    required: [parameter, points]
    additionalProperties: false
    properties:
      parameter: {$ref: "#/$defs/parameter"}
      points: {$ref: "#/$defs/points"}
      generator: {$ref: "#/$defs/generator"}
      max_time: {$ref: "#/$defs/optional_number"}
      solver:
        type: object
        description: "parameters by solver, as in {dgls: {evaporation: 0.9}}"
        additionalProperties:
          type: object
          description: "parameters, as in {evaporation: 0.9}"
          propertyNames: {type: string, not: {const: use}, description: "parameters, and not `use`"}
  sweep:
    type: object
    description: a mapping with parameter, points and generator
    additionalProperties: false
    properties:
      parameter: {$ref: "#/$defs/parameter"}
      points: {$ref: "#/$defs/points"}
      generator: {$ref: "#/$defs/generator"}
      instances: {$ref: "#/$defs/count"}
      repetitions: {$ref: "#/$defs/count"}
      solvers: {$ref: "#/$defs/names"}
      baseline: {$ref: "#/$defs/optional_text"}
      tree: {$ref: "#/$defs/text"}
      audit: {$ref: "#/$defs/switch"}
      rounds: {$ref: "#/$defs/optional_whole"}
      max_nclo: {$ref: "#/$defs/optional_count"}
      max_time: {$ref: "#/$defs/optional_number"}
      latency: {$ref: "#/$defs/optional_number"}
      latency_model: {type: [string, "null"], description: a name}
      loss: {$ref: "#/$defs/optional_number"}
      shared: {$ref: "#/$defs/switch"}
      anytime: {$ref: "#/$defs/switch"}
      verify: {$ref: "#/$defs/switch"}
      report: {$ref: "#/$defs/switch"}
      files: {$ref: "#/$defs/switch"}
      parts:
        type: object
        minProperties: 1
        description: a mapping from each part's name to its parameter, points and generator
        additionalProperties: {$ref: "#/$defs/part"}
