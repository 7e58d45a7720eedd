"""The meters that an agent works through: its costs, its joins, its messages and their queue."""
