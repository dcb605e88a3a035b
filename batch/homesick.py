"""A strategy with a parameter of its own, for homesick.toml."""

from wd_mesa import OpinionAgent, WDModel


class Homesick(OpinionAgent):
    """After each compromise, it looks back towards the opinions that it used to hold."""

    memory: float = 0.9

    def __init__(self, model: WDModel, opinion: float) -> None:
        super().__init__(model, opinion)
        self.home = opinion

    def next_direction(self, side: int) -> int:
        """Look home, which then moves a little towards the present opinion."""
        direction = (self.home > self.opinion) - (self.home < self.opinion)
        self.home = self.memory * self.home + (1 - self.memory) * self.opinion
        return direction
