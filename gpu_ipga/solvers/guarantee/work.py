"""How much work a bound gets beside another search. It is light, so that all can ask."""

from gpu_ipga.instance.arrays import Instance

# Work is counted in steps of a pass over the network. A large network gets at least some passes.
_PASSES, _STEPS, _FEWEST_PASSES, _MOST_STEPS = 20_000, 3e8, 400, 2e9
STEPS_PER_SECOND = 5e7  # This is on the slow side.


def steps_beside(instance: Instance, effort: float | None) -> float:
    per_pass = instance.steps_per_pass
    usual = max(min(_PASSES * per_pass, _STEPS), min(_FEWEST_PASSES * per_pass, _MOST_STEPS))
    return usual * (effort or 1)
