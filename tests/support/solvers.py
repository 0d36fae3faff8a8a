"""Solving a model file outside greenshop, as a user would, and writing each of the solver's own formats."""

import importlib.util
import os
import shutil
import subprocess

import pytest

_NEEDS = {
    "highs": "highspy",
    "scip": "pyscipopt",
    "cbc": "cbc",
    "glpk": "glpsol",
    "gurobi": "gurobipy",
    "cplex": "cplex",
    "copt": "coptpy",
    "xpress": "xpress",
}
IMPORTED = tuple(_NEEDS)
SOLVERS = IMPORTED[:6]  # those that greenshop can also run
OPEN_SOLVERS = SOLVERS[:4]


def need(solver):
    if shutil.which(_NEEDS[solver]) if solver in ("cbc", "glpk") else importlib.util.find_spec(_NEEDS[solver]):
        return
    if solver in OPEN_SOLVERS and os.environ.get("GREENSHOP_REQUIRE_OPEN_SOLVERS"):
        pytest.fail(f"{solver} must be installed for this run")
    pytest.skip(f"{solver} is not installed")


def solve_outside(solver, model, folder, seconds=60.0, start=None, **options):
    """Returns the files written, by format, and the solver's log. The first is the most usual format."""
    need(solver)
    names = {
        "highs": ("raw", "pretty", "sparse"),
        "scip": ("best",),
        "cbc": ("plain", "all", "csv"),
        "glpk": ("report", "numbered"),
        "gurobi": ("json", "sol"),
        "cplex": ("xml", "pool"),
        "copt": ("json", "sol"),
        "xpress": ("slx", "prt", "asc"),
    }[solver]
    files = {
        name: folder / f"{solver}-{name}.{name if name in ('json', 'slx', 'prt', 'asc') else 'sol'}" for name in names
    }
    log = folder / f"{solver}.log"
    globals()[f"_{solver}"](
        str(model), {name: str(path) for name, path in files.items()}, seconds, start and str(start), log, **options
    )
    return {name: path for name, path in files.items() if path.exists()}, log.read_text()


def _highs(model, files, seconds, start, log):
    import highspy

    highs = highspy.Highs()
    for option, value in {"log_to_console": False, "log_file": str(log), "time_limit": seconds}.items():
        highs.setOptionValue(option, value)
    assert highs.readModel(model) != highspy.HighsStatus.kError
    if start:
        assert highs.readSolution(start, 0) == highspy.HighsStatus.kOk
    highs.run()
    for name, style in (("raw", 0), ("pretty", 1), ("sparse", 4)):
        highs.writeSolution(files[name], style)


def _scip(model, files, seconds, start, log):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.setLogfile(str(log))
    scip.hideOutput()
    scip.readProblem(model)
    if start:
        scip.readProblem(start)
    scip.setParam("limits/time", seconds)
    scip.optimize()
    scip.writeBestSol(files["best"])
    scip.setLogfile(None)


def _program(words, log):
    log.write_text(subprocess.run(list(map(str, words)), capture_output=True, text=True, check=True).stdout)


def _cbc(model, files, seconds, start, log):
    outputs = [
        "solution",
        files["plain"],
        "printingOptions",
        "all",
        "solution",
        files["all"],
        "printingOptions",
        "csv",
        "solution",
        files["csv"],
    ]
    _program(["cbc", model, "seconds", seconds, *(["mipStart", start] if start else []), "solve", *outputs], log)


def _glpk(model, files, seconds, start, log):
    kind = "--lp" if model.removesuffix(".gz").endswith(".lp") else "--freemps"
    _program(["glpsol", kind, model, "--tmlim", int(seconds), "-o", files["report"], "-w", files["numbered"]], log)


def _gurobi(model, files, seconds, start, log):
    import gurobipy

    with (
        gurobipy.Env(params={"LogToConsole": 0, "LogFile": str(log)}) as environment,
        gurobipy.read(model, environment) as gurobi,
    ):
        if start:
            gurobi.read(start)
        gurobi.Params.TimeLimit, gurobi.Params.Threads = seconds, 1
        gurobi.optimize()
        gurobi.write(files["json"])
        if gurobi.SolCount:
            gurobi.write(files["sol"])


def _cplex(model, files, seconds, start, log, gap=None):
    import cplex

    with log.open("w") as stream, cplex.Cplex() as problem:
        for direct in (problem.set_log_stream, problem.set_results_stream, problem.set_warning_stream):
            direct(stream)
        problem.read(model)
        if start:
            problem.MIP_starts.read(start)
        problem.parameters.timelimit.set(seconds)
        problem.parameters.threads.set(1)
        if gap:
            problem.parameters.mip.tolerances.mipgap.set(gap)
        problem.solve()
        if problem.solution.is_primal_feasible():
            problem.solution.write(files["xml"])
            if problem.get_problem_type() != problem.problem_type.LP:
                problem.solution.pool.write(files["pool"])


def _copt(model, files, seconds, start, log):
    import coptpy

    copt = coptpy.Envr().createModel()
    copt.setLogFile(str(log))
    copt.read(model)
    copt.setParam("TimeLimit", seconds)
    copt.setParam("Threads", 1)
    copt.solve()
    for path in files.values() if copt.hasmipsol else ():
        copt.write(path)


def _xpress(model, files, seconds, start, log):
    import xpress

    problem = xpress.problem()
    problem.setLogFile(str(log))
    problem.readProb(model)
    problem.controls.timelimit, problem.controls.threads = max(seconds, 0.001), 1
    problem.optimize()
    if problem.attributes.mipsols:
        problem.writeSlxSol(files["slx"])
        problem.writePrtSol(files["prt"])
        problem.writeSol(files["asc"].removesuffix(".asc"))


TOOK_THE_START = {
    "highs": r"(?s)Assessing feasibility of MIP solution.*: feasible.*?\n +0 +0 +0 +0.00% +\S+ +(\S+)",
    "scip": r"1/1 feasible solution given by solution candidate storage, new primal bound (\S+)",
    "cbc": r"MIPStart provided solution.*\n.*Integer solution of (\S+) found .* after 0 iterations",
    "gurobi": r"Loaded user MIP start with objective (\S+)",
    "cplex": r"MIP start '\w+' defined initial solution with objective (\S+)\.",
}
