defaults:
  - _self_
  - generator/graph: null
  - generator/costs: null

# What to run. A sweep's own file may set each key that is selected from it here.
instances: ${oc.select:sweep.instances,50}
repetitions: ${oc.select:sweep.repetitions,1}  # Of each run that draws random numbers, with different seeds.
solvers: ${oc.select:sweep.solvers,[sabb,atwb,asympt_fb,pt_sabb,pt_isabb_k2,pt_isabb_k4,pt_isabb_k6,pt_isabb_kinf,pt_isabb_local]}
add: []              # More solvers, such as [mine.py]. The sweep's own then come from the published runs.
published: null      # Whether to take those. By default, only with `add`.
solver: {}           # Named variants: +solver.mine={use:my_solver.py,margin:2}
tree: ${oc.select:sweep.tree,paper}  # For every tree solver that has no other: paper, max_degree or least_height.
audit: ${oc.select:sweep.audit,false}  # Measure privacy exposure too, on small instances.
rounds: ${oc.select:sweep.rounds,null}  # For every solver that works in rounds. By default, its own: 1,000.
shared: ${oc.select:sweep.shared,false}  # Have every solver in rounds share its sides first.
anytime: ${oc.select:sweep.anytime,false}  # Have every solver in rounds keep its best round, and pay for that.
verify: ${oc.select:sweep.verify,false}  # Have toulbar2 prove each optimum. It needs the extra [verify].
verify_timeout: 60   # Its seconds for each instance.
seed: 0
delays: null         # A seed for random message delays.
latency: ${oc.select:sweep.latency,null}  # A message's mean delay, in NCLOs. It gives runs a simulated time.
latency_model: ${oc.select:sweep.latency_model,null}  # constant (the default), uniform, poisson or exponential.
loss: ${oc.select:sweep.loss,null}  # The chance that a message is lost, for incomplete solvers.
path: null           # The folder of instance files, for +sweep=files.
generator:           # These replace the sweep's own. Add others with a plus sign.
  use: null          # A file of yours that has generate(random, ...).
  graph: null
  costs: null
  agents: null
  domain: null
  density: null
  tightness: null
  symmetric: null    # true gives each edge one public table, in place of two private sides.

# Limits on each run.
timeout: 120
max_messages: null
max_nclo: ${oc.select:sweep.max_nclo,null}  # Unlike a timeout, it stops a run at the same place on every machine.
max_time: ${oc.select:sweep.max_time,null}  # The simulated time at which a run ends. It needs a latency.
max_table_mb: 2048
max_memory_mb: null  # By default, a worker's share of 80% of the machine's memory.

# Where to run it.
workers: null        # By default, one for each core.
backend: local       # Or dask.
scheduler: null      # tcp://... of a running Dask scheduler.
compile: true        # Or run every solver as Python.
force: false         # Run again what is stored.

# What to write: <out>/results/<name>/ and <out>/plots/<name>/.
out: .
name: null           # By default, the sweep's, followed by those of `add`.
report: ${oc.select:sweep.report,true}  # false writes runs.csv, but no other table and no figure.
statistic: mean      # Or median.
baseline: ${oc.select:sweep.baseline,null}  # By default pt_isabb_k4, or else the first solver.
format: adcop        # For `adcop generate`: adcop, frodo, frodo_public, pydcop or wcsp.
