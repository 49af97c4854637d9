"""The tolerance within which two values of the damage R count as equal.

Compiled code must take `TIE` as an argument, and never read it as a global. Numba would freeze the
value into its cached kernels, and would not compile them again when this file changes.
"""

TIE = 1e-12
