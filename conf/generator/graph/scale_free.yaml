# @package generator
# Barabási-Albert. Parameters: agents, attachments (2).
graph: scale_free
