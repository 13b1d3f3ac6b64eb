"""What each role measures, and the integer unit in which that is stored."""

from flarecore.fixed import MAX_VALUE, PPM

# quantity: (unit, decimals, lowest, highest). 9500 with one decimal is 950.0.
QUANTITIES = {
    "temperature": ("C", 1, -2700, 30_000),
    "pressure": ("kPa", 3, 1, 2_000_000),
    "flow": ("m3/h", 2, 0, MAX_VALUE),
    "fraction": ("m3/m3", 6, 0, PPM),
    "trace": ("ppm", 2, 0, MAX_VALUE),
    "power": ("kW", 2, 0, MAX_VALUE),
    "state": ("", 0, 0, 1),
}

# An amount is a flow or a power added up once a second: this many make a Nm3 or a kWh.
AMOUNT_PER_UNIT = 360_000

ROLES = {
    "flare_temp": "temperature",
    "exhaust_temp": "temperature",
    "gas_temp": "temperature",
    "vent_temp": "temperature",
    "other_temp": "temperature",
    "gas_pressure": "pressure",
    "vent_pressure": "pressure",
    "flare_flow": "flow",
    "total_flow": "flow",
    "engine_flow": "flow",
    "boiler_flow": "flow",
    "vent_flow": "flow",
    "ch4": "fraction",
    "co2": "fraction",
    "o2": "fraction",
    "exhaust_o2": "fraction",
    "vent_ch4": "fraction",
    "exhaust_ch4": "trace",
    "vent_n2o": "trace",
    "electricity_made": "power",
    "electricity_used": "power",
    "heat_delivered": "power",
    "flame": "state",
    "blower_run": "state",
    "engine_run": "state",
    "boiler_run": "state",
    "calibrating": "state",
}
