"""A user's classes, as the release ran them. Stored sweeps hold a digest of this code."""

import math

from wd_mesa import BalancingAgent, OpinionAgent, Scheduler

MIDDLE = 0.5


class Centrist(OpinionAgent):
    def next_direction(self, side):
        return 1 if self.opinion < MIDDLE else -1


class Memory(BalancingAgent):
    decay: float = 0.7

    def __init__(self, model, opinion):
        super().__init__(model, opinion)
        self.heard = 0.0

    def next_direction(self, side):
        self.heard = self.decay * self.heard + side
        return super().next_direction(side) if abs(self.heard) > 0.9 else 0


class Soft(OpinionAgent):
    def accepts(self, partner):
        return self.model.rng.random() < math.exp(-3 * abs(partner.opinion - self.opinion))


class Slow(OpinionAgent):
    def next_opinion(self, partner):
        return self.opinion + 0.1 * (partner.opinion - self.opinion)


class Shuffled(Scheduler):
    def pairs(self, count):
        for _ in range(count):
            yield self.model.random.sample(range(self.model.n), 2)
