# @package generator
# Filled row by row. Parameters: agents, columns (0: nearly square).
graph: grid
