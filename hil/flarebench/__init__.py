"""The test bench: chip models, and a virtual cabinet that runs the unchanged firmware."""
