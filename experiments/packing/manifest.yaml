# The shape of an archive's manifest.json, as a JSON Schema.
type: object
required:
  [format, version, name, command, versions, packages, sweeps, directory, search_path, variables,
   withheld_variables, notes, folders, files]
properties:
  version: {const: 1}
  name: {type: string}
  command: {type: string}
  versions: {$ref: "#/$defs/texts_by_name"}
  packages: {$ref: "#/$defs/texts_by_name"}
  sweeps:
    type: array
    minItems: 1
    maxItems: 1000
    items:
      type: object
      required: [name, sweep, project, tallies]
      properties:
        name: {type: string}
        sweep: {type: string}
        project: {$ref: "#/$defs/texts_by_name"}
        tallies: {$ref: "#/$defs/texts"}
  directory: {$ref: "#/$defs/folder"}
  search_path: {type: array, items: {$ref: "#/$defs/folder"}}
  variables:
    type: object
    propertyNames: {pattern: "^[^=\\x00]+$"}
    additionalProperties: {type: [string, "null"], pattern: "^[^\\x00]*$"}
  withheld_variables: {$ref: "#/$defs/texts"}
  notes: {$ref: "#/$defs/texts"}
  folders: {type: array, maxItems: 50000, items: {$ref: "#/$defs/folder"}}
  files:
    type: object
    maxProperties: 50000
    propertyNames:
      pattern: "^(README\\.txt|files/.+|results/[^/]+/(runs\\.csv|curves\\.csv\\.gz|provenance\\.json|config\\.yaml))$"
    additionalProperties: {type: string}

$defs:
  texts: {type: array, items: {type: string}}
  texts_by_name: {type: object, additionalProperties: {type: string}}
  folder: {type: string, pattern: "^files/"}
