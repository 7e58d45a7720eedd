"""Run an `AsyncAgent`: decide when each message, turn and timer is due, and record the cost."""
