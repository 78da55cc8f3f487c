"""The inner loops, which Numba compiles, and the arrays that they work on."""
