# @package generator
# Each side of each entry is uniform on low..high. Parameters: domain, low (1), high (100).
costs: random
