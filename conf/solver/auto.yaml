# This applies when no solver is chosen. It gives the IPGA, which the command line replaces by the
# memetic solver for a network from a file or under assume=plain. Python's solver="auto" differs:
# it always runs the memetic solver.
defaults:
  - ipga
