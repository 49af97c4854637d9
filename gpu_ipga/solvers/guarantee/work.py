"""How much work a bound gets beside another search. Importing this loads no search."""

from gpu_ipga.instance.arrays import Instance

# Work is counted in steps of a pass over the network. A bound usually gets so many passes.
_PASSES = 20_000
_STEPS = 3e8  # Those passes are cut down to at most so many steps.
_FEWEST_PASSES = 400  # A large network still gets so many passes, within `_MOST_STEPS`.
_MOST_STEPS = 2e9  # At an effort of 1, no bound gets more steps.
STEPS_PER_SECOND = 5e7  # This is a cautious estimate of one core's speed.


def steps_beside(instance: Instance, effort: float | None) -> float:
    """Return the steps for a bound beside another search. An effort of None counts as 1."""
    per_pass = instance.steps_per_pass
    usual = max(min(_PASSES * per_pass, _STEPS), min(_FEWEST_PASSES * per_pass, _MOST_STEPS))
    return usual * (effort or 1)
