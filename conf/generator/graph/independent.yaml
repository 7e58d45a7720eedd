# @package generator
# Each pair is joined independently, so it may be disconnected. Parameters: agents, probability.
graph: independent
