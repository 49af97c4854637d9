"""The local search on which the memetic solver, the front and the other searches are built.

A search subclasses `Rounds` (`rounds.py`). In each round it picks one of the operators
(`operators.py`), which makes new sets, the children, from known ones, the parents. Each child is
one `Attempt` on a thread of the `SearchPool`. There are four families of operators: plain annealing
(`local_search.py`), `cuts/`, `borders/` and `sides/`.

The engine knows only nodes: where edges can fail, each has a node in its middle. To restore a node,
or put it back, is to take it out of the set of removed nodes. A walk is one run of an annealer. In
identifiers, "link" means a route.

Work is counted and not timed, so that a seed decides the result. Its unit is the move of the plain
annealer. Other code counts steps, each about one look at a node or an arc, and converts them to
moves. A pass looks at a whole graph once, and a pricing pass finds the damage R after each single
further removal.
"""
