"""A flood's way down the valley. Only `solver` needs numba."""
