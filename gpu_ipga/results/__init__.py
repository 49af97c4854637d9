"""The answers that the analyses return, with their sentences, their files and their reports.

Most functions here take `settings`, the plain dictionary that an answer stores, so that a loaded
answer reads like a fresh one. A function named `on_...` returns sentences on its subject, and a
list of them is empty if there is nothing to say.

Some released names differ from the words that users read. A `link` in the code is a route, and a
stored column named `loss` is a damage in the network's own unit.
"""
