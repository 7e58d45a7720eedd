"""Run agents on a problem: deliver their messages, keep the rounds, and verify the answer."""
