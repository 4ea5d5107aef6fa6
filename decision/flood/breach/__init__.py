"""What leaves a lake when its dam fails. Only `erosion` needs numba."""
