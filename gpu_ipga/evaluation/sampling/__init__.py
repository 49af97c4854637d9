"""Random failures that every back end draws and sums alike, bit for bit."""
