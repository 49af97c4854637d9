"""The tuned GPU back end. It scores tiles of 32 masks with the CUDA sources in `kernels/`."""
