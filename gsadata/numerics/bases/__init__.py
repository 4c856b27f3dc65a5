"""Families of functions of one column: orthonormal polynomials, Bernstein's polynomials and hat functions."""
