# No choice: the IPGA, or the memetic solver for a network from a file.
defaults:
  - ipga
