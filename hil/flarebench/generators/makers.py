"""Each maker's commands for a DC level, and the form of its replies."""

import math

from flarebench.generators.model import INFINITY, Model, Output

_STATES = {"ON": True, "1": True, "OFF": False, "0": False}


class _Scpi(Model):
    def switch(self, output: Output, state: str) -> None:
        output.on = _STATES[state]

    def load(self, output: Output, ohm: str) -> None:
        output.load_ohm = math.inf if ohm in ("INF", "INFINITY") else min(max(float(ohm), 1), 1e4)

    def next_error(self) -> tuple[int, str]:
        return self.errors.pop(0) if self.errors else (0, "No error")


class Rigol(_Scpi):
    identity = "Rigol Technologies,DG1062Z,SIMULATED,03.01.12  "
    reset_vpp = 10
    commands = (
        (":OUTPut[#][:STATe]", "switch"),
        (":OUTPut[#][:STATe]?", "state"),
        (":OUTPut[#]:(LOAD|IMPedance)", "load"),
        (":OUTPut[#]:(LOAD|IMPedance)?", "load_query"),
        ("[:SOURce[#]]:APPLy:DC", "apply_dc"),
        ("[:SOURce[#]]:APPLy?", "applied"),
        ("[:SOURce[#]]:VOLTage[:LEVel][:IMMediate]:OFFSet?", "offset_query"),
        (":SYSTem:ERRor?", "error"),
    )

    def state(self, output: Output) -> str:
        return "ON" if output.on else "OFF"

    def load_query(self, output: Output) -> str:
        return f"{min(output.load_ohm, INFINITY):.6E}"

    def apply_dc(self, output: Output, _hz: str = "", _vpp: str = "", volts: str = "0") -> None:
        output.shape = "DC"
        output.set_offset(float(volts))  # clamped in silence

    def applied(self, output: Output) -> str:
        if output.shape == "DC":
            return f'"DC,DEF,DEF,{output.offset_v:.6E}"'
        vpp = output.open_vpp * output.shown_share
        return f'"SIN,1.000000E+03,{vpp:.6E},{output.offset_v:.6E},0.000000E+00"'

    def offset_query(self, output: Output) -> str:
        """The guide does not say so, but users find 0 here while DC is selected."""
        return f"{0 if output.shape == 'DC' else output.offset_v:.6E}"

    def error(self, _: Output) -> str:
        return '{},"{}"'.format(*self.next_error())


class Keysight(_Scpi):
    identity = "Agilent Technologies,33522B,SIMULATED,3.05-1.19-2.00-52-00"
    reset_vpp = 0.2
    commands = (
        (":OUTPut[#][:STATe]", "switch"),
        (":OUTPut[#][:STATe]?", "state"),
        (":OUTPut[#]:LOAD", "load"),
        (":OUTPut[#]:LOAD?", "load_query"),
        ("[:SOURce[#]]:APPLy:DC", "apply_dc"),
        ("[:SOURce[#]]:FUNCtion", "function"),
        ("[:SOURce[#]]:FUNCtion?", "function_query"),
        ("[:SOURce[#]]:VOLTage:OFFSet", "offset"),
        ("[:SOURce[#]]:VOLTage:OFFSet?", "offset_query"),
        (":SYSTem:ERRor?", "error"),
    )

    def state(self, output: Output) -> str:
        return str(int(output.on))

    def load_query(self, output: Output) -> str:
        return f"{min(output.load_ohm, INFINITY):+.15E}"

    def apply_dc(self, output: Output, _hz: str = "", _vpp: str = "", volts: str = "0") -> None:
        output.shape, output.on = "DC", True
        self.offset(output, volts)

    def function(self, output: Output, shape: str) -> None:
        output.shape = {"DC": "DC", "SIN": "SIN", "SINUSOID": "SIN"}[shape]

    def function_query(self, output: Output) -> str:
        return output.shape

    def offset(self, output: Output, volts: str) -> None:
        if not output.set_offset(float(volts)):
            self.errors.append((-222, "Data out of range"))

    def offset_query(self, output: Output) -> str:
        return f"{output.offset_v:+.13E}"

    def error(self, _: Output) -> str:
        return '{:+},"{}"'.format(*self.next_error())


class Siglent(Model):
    """It takes lists of keys and values, and says nothing of what it did not understand."""

    identity = "Siglent Technologies,SDG2042X,SIMULATED,2.01.01.35R3"
    reset_vpp = 8
    commands = (
        (":C#:OUTPut", "output"),
        (":C#:OUTPut?", "output_query"),
        (":C#:(BSWV|BASIC_WAVE)", "wave"),
        (":C#:(BSWV|BASIC_WAVE)?", "wave_query"),
    )

    def output(self, output: Output, *words: str) -> None:
        if words[0] in ("ON", "OFF"):
            output.on = words[0] == "ON"
        if "LOAD" in words:
            ohm = words[words.index("LOAD") + 1]
            output.load_ohm = math.inf if ohm == "HZ" else min(max(float(ohm), 50), 1e5)

    def output_query(self, output: Output) -> str:
        load = "HZ" if output.load_ohm == math.inf else f"{output.load_ohm:g}"
        return f"{self._name(output)}:OUTP {'ON' if output.on else 'OFF'},LOAD,{load},PLRT,NOR"

    def wave(self, output: Output, *words: str) -> None:
        for key, value in zip(words[::2], words[1::2], strict=True):
            if key == "WVTP":
                output.shape = {"DC": "DC", "SINE": "SIN"}[value]
            elif key == "OFST":
                output.set_offset(float(value.removesuffix("V")))

    def wave_query(self, output: Output) -> str:
        vpp = output.open_vpp * output.shown_share
        shape = "DC" if output.shape == "DC" else f"SINE,FRQ,1000HZ,PERI,0.001S,AMP,{vpp:g}V"
        return f"{self._name(output)}:BSWV WVTP,{shape},OFST,{output.offset_v:g}V"

    def _name(self, output: Output) -> str:
        return "C1" if output is self.outputs[1] else "C2"


MODELS: dict[str, type[Model]] = {
    "rigol-dg1000z": Rigol,
    "siglent-sdg": Siglent,
    "keysight-33500": Keysight,
}
