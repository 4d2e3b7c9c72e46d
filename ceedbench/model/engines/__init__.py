"""The arithmetic behind the evaluator: on numpy, or in kernels that numba compiles."""
