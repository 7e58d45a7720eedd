# @package generator
# One price for any shared colour. Parameters: domain (the colours), low (1), high (100).
costs: weighted_colouring
