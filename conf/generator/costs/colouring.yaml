# @package generator
# Private prices for a shared colour, and private preferences.
# Parameters: domain (the colours), conflict (100), preference (9).
costs: colouring
