"""One small adapter per solver. Each has `require()` and `run(job, watch)`."""

TITLES = {
    "highs": "HiGHS",
    "scip": "SCIP",
    "cbc": "CBC",
    "glpk": "GLPK",
    "gurobi": "Gurobi",
    "cplex": "CPLEX",
    "gams": "GAMS",
}
NAMES = tuple(TITLES)
