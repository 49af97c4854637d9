"""Many jobs from one command: on this machine, side by side, or on a cluster."""
