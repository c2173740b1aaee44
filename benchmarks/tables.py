#!/usr/bin/python3
"""Prints the tables of the manual. Source ci/environment and build first."""
import argparse

import accuracy
import cliffs
import estimators
import kernels
import nist
import papers
import prediction
import scale
import solids
import speed

TABLES = {table.__name__: table for table in (speed.speed, speed.depth, speed.multigrid, scale.strong, scale.large,
                                              scale.weak, papers.rates, papers.memory, nist.nist, speed.baseline,
                                              speed.equations, kernels.kernels, accuracy.accuracy, cliffs.cliffs,
                                              prediction.predict, scale.fields, scale.lr, estimators.effectivity,
                                              estimators.costs, estimators.goals, solids.solids, solids.plates)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; all if none is named")
    names = parser.parse_args().tables or list(TABLES)
    for name in names:
        if name not in TABLES:
            parser.error(f"there is no table {name}")
    for name in names:
        TABLES[name]()
