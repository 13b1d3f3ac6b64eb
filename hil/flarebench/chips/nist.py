"""A thermocouple's voltage from its temperature, and back."""

import math

from flarebench.chips.nist_coefficients import K_BUMP, POLYNOMIALS


def millivolts(letter: str, temp_c: float) -> float:
    """Against a junction at 0 C. Past its table, a type goes on in a straight line."""
    pieces = POLYNOMIALS[letter]
    end_c = min(max(temp_c, pieces[0][0]), pieces[-1][1])
    if end_c != temp_c:
        inward_c = end_c + math.copysign(1, end_c - temp_c)
        at_end = millivolts(letter, end_c)
        return at_end + (at_end - millivolts(letter, inward_c)) * abs(temp_c - end_c)
    total = 0.0
    for coefficient in reversed([terms for _, top, terms in pieces if temp_c <= top][0]):
        total = total * temp_c + coefficient
    if letter == "K" and temp_c > 0:
        total += K_BUMP[0] * math.exp(K_BUMP[1] * (temp_c - K_BUMP[2]) ** 2)
    return total


def celsius(letter: str, target_mv: float, lowest_c: float, highest_c: float) -> float:
    """The temperature between these limits that comes closest."""
    while highest_c - lowest_c > 0.001:
        middle_c = (lowest_c + highest_c) / 2
        if millivolts(letter, middle_c) < target_mv:
            lowest_c = middle_c
        else:
            highest_c = middle_c
    return (lowest_c + highest_c) / 2
