"""Random failures: how much damage to expect, and how likely each level of it is."""
