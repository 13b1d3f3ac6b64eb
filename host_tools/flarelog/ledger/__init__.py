"""What every methodology calculates with: formulas, logged hours and a period's account."""
