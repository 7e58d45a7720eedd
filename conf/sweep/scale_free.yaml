# Random costs on scale-free graphs.
parameter: agents
points: [6, 8, 10, 12, 14]
generator: {graph: scale_free, costs: random, attachments: 2, domain: 3}
