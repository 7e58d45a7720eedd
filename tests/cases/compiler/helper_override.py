"""The Solver configures a helper by giving the instance its own function."""

from adcop import RoundAgent, Solver


class Policy:
    def pick(self, size):
        return 0


class Picker(RoundAgent):
    phases = ("decide",)

    def __init__(self, policy):
        super().__init__(rounds=1)
        self.policy = policy

    def start(self):
        self.value = 0

    def decide(self):
        self.value = self.policy.pick(self.domain_size)


class Variant(Solver):
    complete = False

    def make_agent(self):
        policy = Policy()
        policy.pick = lambda size: size - 1
        return Picker(policy)
