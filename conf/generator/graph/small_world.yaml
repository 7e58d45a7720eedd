# @package generator
# Connected Watts-Strogatz. Parameters: agents, neighbours (4), rewiring (0.2).
graph: small_world
