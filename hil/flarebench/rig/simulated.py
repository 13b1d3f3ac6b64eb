"""Stands simulated generators and a virtual gateway where a bench file expects real ones."""

import json
import os
import shlex
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

from flarebench.generators import ports
from flarebench.generators.makers import MODELS
from flarebench.live import LiveGateway
from flarebench.rig.bench_file import BenchFile, Power
from flarebench.rig.power import Prompt, Switch, switch_for
from flarebench.rig.wire import is_visa
from flarelog.site.schema import Site

# How far each part is off, as a share of what the bench file allows it. A rig must not need luck.
ERROR_SHARE = 0.7
_LED_V = 1.2  # at which an optocoupler conducts
_APPEND = "import sys; open(sys.argv[1], 'a').write(sys.argv[2] + chr(10))"


def as_configured(bench: BenchFile, site: Site) -> Site:
    """The site as the virtual gateway is told it."""
    site = site.model_copy(deep=True)
    for channel in site.channels.values():
        channel.thermocouple = bench.faults.thermocouple.get(channel.input, channel.thermocouple)
    return site


def wire_up(bench: BenchFile, gateway: LiveGateway, stack: ExitStack) -> BenchFile:
    """The same bench, with no address left that could reach anything real."""
    bench = bench.model_copy(deep=True)
    cables = {(wired.generator, int(wired.output)): name for name, wired in bench.inputs.items()}
    if swap := bench.faults.swap:
        other = dict(zip(swap, swap[::-1], strict=True))
        cables = {output: other.get(name, name) for output, name in cables.items()}

    def feed(generator: str, n: int, volts: float, ohm: float) -> None:
        if name := cables.get((generator, n)):
            gateway.do(*_at_the_input(bench, name, volts, ohm))

    for number, (name, spec) in enumerate(bench.generators.items()):
        share = -ERROR_SHARE if number % 2 else ERROR_SHARE
        errors = share * spec.accuracy_percent / 100, share * spec.accuracy_mv / 1000
        model = MODELS[spec.model](partial(feed, name), *errors)
        if is_visa(spec.address):
            spec.address = f"TCPIP::127.0.0.1::{stack.enter_context(ports.loopback(model))}::SOCKET"
        elif "://" in spec.address or sys.platform == "win32":
            spec.address = f"socket://127.0.0.1:{stack.enter_context(ports.loopback(model))}"
        else:
            spec.address = stack.enter_context(ports.terminal(model))
    for name, wired in bench.inputs.items():
        if name.startswith("tc"):
            warmer_c = ERROR_SHARE * wired.cold_junction_within_c
            gateway.do(name, "cold_junction_c", wired.cold_junction_c + warmer_c)
    return bench


def switch(power: Power, prompt: Prompt, gateway: LiveGateway) -> Switch:
    """Commands of our own stand in for the file's. A prompt is put, and taken as obeyed."""
    if not power.prompt:
        return switch_for(Power(off=_command(gateway, False), on=_command(gateway, True)), prompt)

    def ask_and_obey(on: bool) -> None:
        switch_for(power, prompt)(on)
        gateway.do("", "power", on)

    return ask_and_obey


def _at_the_input(bench: BenchFile, name: str, volts: float, ohm: float) -> list[object]:
    """By Ohm's law, and apart from circuits.py, so that a slip in either shows."""
    wired = bench.inputs[name]
    if name.startswith("tc"):
        amperes = volts / (ohm + sum(wired.divider_ohm))
        return [name, "apply", 1000 * amperes * wired.divider_ohm[1]]
    if name.startswith("ai"):
        shunt_ohm = bench.faults.shunt_ohm.get(name, 100)
        adc, pin = divmod(int(name[2:]), 4)
        return [f"adc{adc}", "apply", pin, volts / (ohm + wired.series_ohm + shunt_ohm) * shunt_ohm]
    return [name, "close", volts > _LED_V]


def _command(gateway: LiveGateway, on: bool) -> str:
    order = json.dumps(["", "power", on])
    words = [sys.executable, "-ISc", _APPEND, os.fspath(gateway.orders), order]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
