# @package generator
# Each side of each entry is uniform on 1..100. Parameter: domain.
costs: random
