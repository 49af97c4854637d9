"""The memetic solver, which is built on the engine."""
