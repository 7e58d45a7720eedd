# @package generator
# Each entry is 0 by chance, and otherwise uniform on low..high.
# Parameters: domain, zeros (0.35), low (1), high (100).
costs: semi_random
