"""Sources and demands from formats that state them, and a note on how to use them."""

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
    settings = [source.bundle]
    if source.options.members:
        settings.append(f"net.member=[{','.join(source.options.members)}]")
    settings.append(f"sources={SUPPLIES}")
    if has_demand:
        settings.append(f"net.value_column={heading}")
    if is_directed:
        settings.append("directed=true")
    settings.append("fail=edges")
    draft.notes.append(
        f"{OFFERED_SUPPLY}: {description}. To see who loses supply when edges fail, run: "
        f"gpu-ipga {shlex.join(settings)}"
    )
