"""What the firmware imports in place of the port's own modules."""
