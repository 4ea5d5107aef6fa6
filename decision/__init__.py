"""All science and all rules. Pure: no I/O, no clock, no threads, no unseeded randomness."""
