"""The cabinet round the firmware. This runs in the same interpreter as the firmware."""
