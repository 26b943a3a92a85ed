"""Written by `kurtomax tables generate`. The firmware refuses this file if it is edited."""

# law NAME     excess kurtosis, and half-width over u
# alpha, beta  for n = 2 to 10
# z P          the normal law's coverage factor
# k P          k0 to k4, in k = k0 + k1*eta + ... + k4*eta**4
# bound P      the largest error of that k on type B budgets, in percent
# h P          t/z for 1 to 10 degrees of freedom
# far h P      a, b, c, in h = 1 + a/dof + b/dof**2 + c/dof**3, past the table
# ln h P       ln h as a polynomial in 1/dof, highest power first, between the table's entries
VERSION = 1
CHECKSUM = 0x0F6310
ROWS = """
law normal: 0
law rectangular: -1.2 1.732051
law triangular: -0.6 2.44949
law u-shaped: -1.5 1.414214
alpha: 1.224745 1.490712 1.767767 2.04939 2.333333 2.618615 2.904738 3.191424 3.478505
beta: 1.414214 2.581989 3.674235 4.732864 5.773503 6.803361 7.826238 8.844333 9.859006
z 0.9: 1.644854
k 0.9: 1.644854 0.034 0.3413 0.5174 0.1551
bound 0.9: 3.5
h 0.9: 3.83849 1.77523 1.43074 1.29607 1.22506 1.18137 1.15182 1.13052 1.11445 1.1019
far h 0.9: 0.9264 0.8602 0.652
ln h 0.9: 0.0021 0.02171 -0.10378 0.0657 0.4327 0.92666 -0.00001
z 0.95: 1.959964
k 0.95: 1.96 0.1 0 0.1085 0
bound 0.95: 3.1
h 0.95: 6.48288 2.19527 1.62373 1.41658 1.31155 1.24845 1.20646 1.17655 1.15418 1.13683
far h 0.95: 1.2105 1.4301 1.4714
ln h 0.95: -0.03559 0.21369 -0.45393 0.24676 0.6854 1.21295 -0.00011
z 0.9545: 2.000002
k 0.9545: 2.000002 -0.145 -0.807 -0.7055 -0.2655
bound 0.9545: 2.2
h 0.9545: 6.9839 2.26327 1.65341 1.43466 1.32433 1.25826 1.2144 1.18321 1.1599 1.14184
far h 0.9545: 1.2502 1.5199 1.6202
ln h 0.9545: -0.04601 0.25935 -0.52609 0.27944 0.72407 1.25298 -0.00013
z 0.99: 2.575829
k 0.99: 2.575829 0.4366 -1.0788 -1.5335 -0.6424
bound 0.99: 6.1
h 0.99: 24.71311 3.85307 2.26758 1.78742 1.56538 1.43931 1.35859 1.30264 1.26167 1.23039
far h 0.99: 1.9097 3.3697 5.7127
ln h 0.99: -0.40385 1.564 -2.16532 0.70564 1.60044 1.9062 0.00021
"""
