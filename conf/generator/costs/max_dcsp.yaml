# @package generator
# Each side of each entry is 1 with probability tightness. Parameters: domain, tightness.
costs: max_dcsp
