"""The time that the chips of one cabinet share."""


class Timebase:
    def __init__(self) -> None:
        self.now_ms = 0
