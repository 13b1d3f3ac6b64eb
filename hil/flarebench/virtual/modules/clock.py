"""`time`, on the cabinet's clock."""

from flarebench.virtual.cabinet import Cabinet, Halt

_MASK = (1 << 30) - 1
_HALF = 1 << 29
_FIRST_TICK = _MASK - 90_000  # a board's ticks wrap after 12 days; these do so in every run


def ticks_ms() -> int:
    cabinet = Cabinet.current
    return (_FIRST_TICK + cabinet.now_ms - cabinet.started_ms) & _MASK


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) & _MASK


def ticks_diff(end: int, start: int) -> int:
    return ((end - start + _HALF) & _MASK) - _HALF


def sleep_ms(duration_ms: int) -> None:
    cabinet = Cabinet.current
    if cabinet.running:
        cabinet.slept_ms = cabinet.now_ms
        cabinet.spend(duration_ms)
    if not cabinet.running:
        raise Halt


def sleep_us(duration_us: int) -> None:
    sleep_ms(duration_us // 1000)


def sleep(duration_s: float) -> None:
    sleep_ms(int(duration_s * 1000))


def time() -> int:
    """The processor's own calendar knows nothing of the DS3231. It starts in 2021."""
    cabinet = Cabinet.current
    return 1_609_459_200 - cabinet.board.epoch_s + (cabinet.now_ms - cabinet.started_ms) // 1000
