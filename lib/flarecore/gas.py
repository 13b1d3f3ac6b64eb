"""Normal volume, water vapour and methane mass. Temperatures are in tenths of a degree (dc)."""

from flarecore.fixed import PPM, muldiv
from flarecore.units import AMOUNT_PER_UNIT

NORMAL_PA = 101_325
_ZERO_C_CK = 27_315
CH4_MG_PER_NM3 = 716_800

# Water's saturation pressure from IAPWS-IF97, every 2 C from 0 to 150 C.
_STEP_DC = 20
# fmt: off
_SATURATION_PA = (
    611, 706, 814, 935, 1073, 1228, 1403, 1599, 1819, 2065,
    2339, 2645, 2986, 3364, 3783, 4247, 4759, 5325, 5947, 6632,
    7384, 8209, 9112, 10099, 11176, 12351, 13631, 15022, 16532, 18171,
    19946, 21866, 23942, 26183, 28599, 31201, 34000, 37009, 40239, 43703,
    47415, 51387, 55636, 60174, 65017, 70182, 75685, 81542, 87771, 94390,
    101418, 108873, 116776, 125147, 134007, 143376, 153277, 163734, 174768, 186404,
    198665, 211578, 225168, 239460, 254481, 270260, 286823, 304199, 322417, 341508,
    361501, 382427, 404318, 427205, 451122, 476101,
)
# fmt: on


def normal(actual: int, temp_dc: int, pressure_pa: int) -> int:
    """An actual flow or volume at 0 C and 101.325 kPa, rounded down."""
    return muldiv(muldiv(actual, pressure_pa, NORMAL_PA), _ZERO_C_CK, temp_dc * 10 + _ZERO_C_CK)


def saturation_pa(temp_dc: int) -> int:
    """Below freezing this gives the value at 0 C: too much water, so too little methane."""
    temp_dc = max(temp_dc, 0)
    row = temp_dc // _STEP_DC
    if row >= len(_SATURATION_PA) - 1:
        return 1 << 29  # off the table: all of it may be steam
    below = _SATURATION_PA[row]
    return below + (_SATURATION_PA[row + 1] - below) * (temp_dc % _STEP_DC) // _STEP_DC


def dry(wet: int, temp_dc: int, pressure_pa: int) -> int:
    """The dry part of a flow or volume of saturated gas."""
    return muldiv(wet, max(pressure_pa - saturation_pa(temp_dc), 0), pressure_pa)


def methane_mg(amount: int, fraction_ppm: int) -> int:
    return amount * fraction_ppm * CH4_MG_PER_NM3 // (AMOUNT_PER_UNIT * PPM)
