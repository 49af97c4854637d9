"""The three or four sentences that open an assessment, for someone who must decide."""

from gpu_ipga.results.assessment.figures import Trial, WorstCase
from gpu_ipga.results.assessment.wording import Wording, counts_of_losses, share, share_at_most
from gpu_ipga.results.risk_words import RiskWords
from gpu_ipga.support.text import counted

_WORTHWHILE = 0.1  # A plan buys little unless it prevents this share of some worst damage.


def opening(words: Wording) -> list[str]:
    """Return the opening sentences: on one loss, on several, on protection and on accidents.

    To keep them few, the one on accidents replaces the one on whether the advice holds for other
    numbers of losses.
    """
    said = [_on_one_loss(words), *_on_several_losses(words)]
    if accidents := _on_accidents(words):
        return [*said, *_on_protection(words)[:1], accidents]
    return [*said, *_on_protection(words)]


def _on_accidents(words: Wording) -> str | None:
    """Join the first and the last finding of any risk into one sentence."""
    if (risk := words.figures.risk) is None:
        return None
    average, *others = RiskWords(risk, words.figures.worst.network).findings()
    said = f"Accidents are another matter: {_continued(average)}"
    return f"{said.removesuffix('.')}; {_continued(others[-1])}" if others[1:] else said


def _continued(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _on_one_loss(words: Wording) -> str:
    loss, screenings = words.figures.worst_cases[0].loss, words.figures.screenings
    counts = {
        kind.removesuffix("s"): len(screening.all_single_points.elements)
        for kind, screening in screenings.items()
    }
    points = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    in_all = f"no {' or '.join(counts)} is a single point of failure"
    if points:
        verb = "is a single point" if sum(counts.values()) == 1 else "are single points"
        in_all = f"in all, {points} {verb} of failure"
    if not loss.damage:
        return f"No {words.noun} does any damage by failing alone, and {in_all}."
    if not (loss.cut_off_nodes or words.settings["alpha"] or "values" in words.settings):
        return f"No {words.noun} cuts off another by failing alone" + (
            f"; {in_all}." if points else "."
        )
    worst = f"{words.named(loss.labels)}, whose loss alone {words.effect(loss)}"
    if not points:
        return f"{in_all.capitalize()}; the one that matters most is {worst}."
    return f"The weakest point is {worst}; {in_all}."


def _on_several_losses(words: Wording) -> list[str]:
    figures = words.figures
    # The worst set may have fewer elements than `focus` allows, and then its own size is quoted.
    case = figures.worst_case(len(figures.worst_case(figures.focus).loss.removed))
    if not case.loss.removed[1:]:
        return []
    typical = share(case.random_median) if case.random_median else "no damage"
    said = (
        f"Losing {words.named(case.loss.labels)} together {words.effect(case.loss)}, where "
        f"{counts_of_losses([case.L])} at random typically do {typical}, and {_guarantee(case)}"
    )
    if beyond := [each for each in figures.worst_cases if each.loss.damage > case.loss.damage]:
        # The damage can leap at the count that first cuts the network in two.
        steepest = max(beyond, key=lambda each: each.loss.damage / each.L)
        said += f"; {counts_of_losses([steepest.L])} can do {share(steepest.loss.damage)}"
    return [f"{said}."]


def _guarantee(case: WorstCase) -> str:
    if case.proven_optimal:
        return f"no other {case.L:,} do more"
    if case.upper_bound > 0.999:
        return f"another {case.L:,} may do more"
    return f"no {case.L:,} can do more than {share_at_most(case.upper_bound)}"


def _on_protection(words: Wording) -> list[str]:
    """Say what to protect and what that buys, and then whether that holds for other L."""
    if not (every := words.figures.advice):
        return []
    first, whole = every[0], every[-1]
    if not whole.helps and words.figures.worst.stopped != "finished":
        return ["The search ended before it had found anything that is worth protecting."]
    if not whole.helps:
        return [
            f"Protecting {words.up_to(whole.k)} was not found to lower the worst case much, since "
            "others can be lost to the same effect."
        ]
    focus, lead = words.figures.focus, first if first.helps else whole
    trial = _telling_trial(lead.trials, focus)
    said = f"Protect {words.named(first.labels)} first"
    if lead is not first:
        said = (
            f"No one {words.noun} helps much alone, so protect {words.named(whole.labels)} together"
        )
    if max(each.gain / (each.unprotected or 1) for each in whole.trials) < _WORTHWHILE:
        said = f"Protection buys little here, and the best choice is {words.named(lead.labels)}"
    against = counts_of_losses([trial.L])
    said += f": against {against}, that lowers the worst damage {_from_to(trial)}"
    both = zip(whole.trials, lead.trials, strict=True)
    if further := [of_all for of_all, of_first in both if of_all.gains_on(of_first)]:
        # The nearest count is quoted, and not the one that flatters the plan most.
        of_whole = min(further, key=lambda each: abs(each.L - trial.L))
        change = f"that of {counts_of_losses([of_whole.L])} {_from_to(of_whole)}"
        if of_whole.L == trial.L:
            change = f"it to {share(of_whole.advised.loss.damage)}"
        instead = " instead" * (first.protected[0] not in whole.protected)
        said += f", and protecting {words.named(whole.labels)}{instead} lowers {change}"
    subject = "That first choice" if lead is first else "That plan"
    return [f"{said}.", *[words.on_other_counts(lead, subject)] * bool(lead.trials[1:])]


def _telling_trial(trials: list[Trial], focus: int) -> Trial:
    """Choose the trial to quote: the nearest to `focus` in which the advice is of use.

    If there is none, it is the trial in which the advice prevents the greatest share of the damage.
    """
    useful = [trial for trial in trials if trial.holds and trial.can_be_helped]
    if useful:
        return min(useful, key=lambda trial: abs(trial.L - focus))
    return max(trials, key=lambda trial: trial.gain / (trial.unprotected or 1))


def _from_to(trial: Trial) -> str:
    before, after = trial.unprotected, trial.advised.loss.damage
    if share(before) == share(after):
        return f"only from {before:.3%} to {after:.3%}"
    return f"from {share(before)} to {share(after)}"
