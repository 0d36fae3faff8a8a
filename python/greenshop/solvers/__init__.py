"""One small adapter per solver. Each has `require()` and `run(job, watch)`."""

NAMES = ("highs", "scip", "cbc", "glpk", "gurobi", "cplex", "gams")
