# @package generator
# A random spanning tree plus random edges. Parameters: agents, density.
graph: random
