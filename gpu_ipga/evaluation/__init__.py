"""Batch evaluation of removal masks, on the CPU or a GPU.

An "individual" is one mask or set of a batch, as in a genetic algorithm's population. The code's
"links" are the glossary's routes.
"""
