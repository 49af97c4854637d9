"""For formats that say what supplies a network and what each node demands."""

import shlex
from collections.abc import Collection, Mapping

from gpu_ipga.files.source import Source
from gpu_ipga.network.draft import Draft
from gpu_ipga.network.notes import OFFERED_SUPPLY

SUPPLIES = "supplies"


def offer_supply(
    source: Source,
    draft: Draft,
    suppliers: Collection[str],
    demands: Mapping[str, float],
    *,
    unit: str | None,
    description: str,
    is_directed: bool = False,
) -> None:
    """Give the nodes the columns `supplies` and `demand_UNIT`, and note the command that uses them.

    `description` completes "It takes ...". A demand below 0 counts as none.
    """
    heading = f"demand_{unit}" if unit else "demand"
    draft.has_own_values = has_demand = any(demand > 0 for demand in demands.values())
    for name in list(draft.index):
        attributes: dict[str, object] = {SUPPLIES: "yes" if name in suppliers else "no"}
        if has_demand:
            attributes[heading] = max(float(f"{demands.get(str(name), 0):.12g}"), 0)
        draft.add_node(name, attributes)
    if not suppliers:
        return
    settings = [
        source.bundle,
        *[f"net.member=[{','.join(source.options.members)}]"] * bool(source.options.members),
        f"sources={SUPPLIES}",
        *[f"net.value_column={heading}"] * has_demand,
        *["directed=true"] * is_directed,
        "fail=edges",
    ]
    draft.notes.append(
        f"{OFFERED_SUPPLY}: {description}. To see who loses supply when edges fail, run: "
        f"gpu-ipga {shlex.join(settings)}"
    )
