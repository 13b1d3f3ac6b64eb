"""The site file: what it may say, and the settings that it becomes on the gateway."""
