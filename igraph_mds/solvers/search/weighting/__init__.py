"""Row-weighting local search, with kernels for plain covering and for swaps."""
