"""An overridden send() stamps the message. The handler forwards one message twice."""

from dataclasses import dataclass

from adcop import RoundAgent


@dataclass
class Flood:
    hops: int


class Stamping(RoundAgent):
    phases = ("begin",)

    def __init__(self):
        super().__init__(rounds=1)

    def start(self):
        self.value = 0

    def begin(self):
        if self.id == 0:
            self.send(1, Flood(0))

    def send(self, recipient, message):
        message.hops += 1
        super().send(recipient, message)

    def on_flood(self, sender, message):
        if message.hops < 4:
            for other in self.neighbours:
                self.send(other, message)
