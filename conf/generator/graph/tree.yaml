# @package generator
# Uniform over labelled trees. Parameter: agents.
graph: tree
