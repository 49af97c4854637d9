"""The data structures, kernels and settings that several solvers use."""
