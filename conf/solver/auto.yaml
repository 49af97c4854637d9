# No choice: the IPGA, or the memetic solver for a network from a file or under assume=plain.
defaults:
  - ipga
