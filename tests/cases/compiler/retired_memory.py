"""A helper with a back-reference replaces an 800 KB attribute 1,500 times in one call."""

import resource

import numpy as np

from adcop import RoundAgent


class Updater:
    def __init__(self, agent):
        self.agent = agent

    def step(self):
        self.agent.beliefs = self.agent.beliefs * 0.5


class Damper(RoundAgent):
    phases = ("decide",)

    def __init__(self):
        super().__init__(rounds=1)

    def start(self):
        self.value = 0
        self.beliefs = np.ones(100_000)
        self.updater = Updater(self)

    def decide(self):
        if self.id == 0:
            for _ in range(1500):
                self.updater.step()
            print("peak MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
