"""A local search that calls a rule from outside late in the run, after any twin has ended."""

from typing import NamedTuple

from adcop import RoundAgent

DAMPING = 1


class Value(NamedTuple):
    value: int


class Rules:
    """Each way gives the agent, or nothing, to the rule by another route."""

    def __init__(self, rule):
        self.rule = rule

    def __getitem__(self, key):
        return self.rule(key)


def descend(levels, rule):
    return rule(None) if levels == 0 else sum(descend(levels - 1, rule) for _ in [0])


class Late(RoundAgent):
    phases = ("announce", "decide")
    rounds = 60
    patience = 2
    restarts = 0

    def __init__(self, rule, way):
        self.rules, self.way = Rules(rule), way

    def start(self):
        self.value, self.view, self.p = self.random.randrange(self.domain_size), {}, 0.5

    def announce(self):
        for neighbour in self.neighbours:
            self.send(neighbour, Value(self.value))

    def on_value(self, neighbour, message):
        self.view[neighbour] = message.value

    def decide(self):
        if self.round in (40, 50):
            self.tally("answers", self.consult() or 0)
            self.restarts += 1
        self.tally("seen", self.p * self.weight() * self.patience * DAMPING + self.restarts)
        if self.random.random() < self.p:
            costs = [self.costs.total(self.view, value) for value in range(self.domain_size)]
            self.value = costs.index(min(costs))

    def weight(self):
        return 1

    def consult(self):
        rule, way = self.rules.rule, self.way
        if way == "argument":
            return rule(self)
        if way == "method":
            return rule(self.weight)
        if way == "item":
            return self.rules[self]
        if way == "stars":
            return rule(*[self])
        if way == "generator":
            return next(self.answers())
        if way == "deep":
            return descend(90, rule)
        if way == "bare":
            return len(rule())
        return rule(self.id)

    def answers(self):
        yield self.rules.rule(self)
