"""A search of no rounds, whose result shows what its `setting` was."""

from adcop import RoundAgent


class Gauged(RoundAgent):
    phases = ("rest",)
    rounds = 0

    def setting(self):
        return 0

    def start(self):
        self.value = 0
        self.gauge("seen", self.setting())

    def rest(self):
        pass
