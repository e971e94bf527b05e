"""Unit commitment as a mixed-integer linear program (MILP), and its solution by HiGHS.

Start at `formulation`, which puts the program together from the modules named `*_rows`. `program` holds its columns and
rows as arrays, and `highs` solves it. Each row has its inequality above it, in the symbols of
docs/explanation/engine.md:

    u, v, z         on, start and stop, of one unit in period t
    p, q            power, and power plus reserve
    P_min, P_max    the output limits in force
    UT, DT          the minimum up and down times, in periods
    E               total emission

Identical units may be counted (see `counting`). Then u, v and z run from 0 to their number N, and p and q are their
sums. For any other unit N is 1. Arrays are shaped (units, periods) unless they say otherwise.
"""
