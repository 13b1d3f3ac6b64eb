"""A gateway at the other end of a USB cable."""
