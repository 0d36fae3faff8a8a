"""Each command is a thin call to a public function."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import greenshop
from greenshop.cli import options as o
from greenshop.cli import printing
from greenshop.core import files
from greenshop.core.errors import InputError

app = typer.Typer(
    help="Energy-aware scheduling: Excel in, GAMSPy models, any solver, Excel out.\n\n"
    "Exit status: 0 done; 1 no schedule; 2 bad input or usage.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"greenshop {greenshop.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def _read(book: Path) -> greenshop.Instance:
    instance = greenshop.read_instance(book)
    printing.warnings(instance.warnings)
    return instance


def _model_options(context: typer.Context) -> dict[str, Any]:
    given = context.params
    own = {name: given[name] for name in ("model", "events", "delta_n") if name in given}
    return own | {"limits": o.parse_limits(given["limit"])}


def _search_options(context: typer.Context) -> dict[str, Any]:
    given = {name: context.params[name] for name in ("method", "solver", "time_limit", "threads", "seed")}
    return _model_options(context) | given | {"start": not context.params["no_start"], "progress": True}


class _Delivery:
    """Where a result goes. It is checked before the search, so that no search is wasted on a bad name."""

    def __init__(self, inputs: list[Path], output: Path | None, plot: Path | None, as_json: bool) -> None:
        if output is None and not as_json:
            output = inputs[0].parent / f"{inputs[0].stem}.result.xlsx"
        self.output = output and files.check_output(output, inputs, (".xlsx",))
        self.plot = plot and files.check_output(plot, inputs, files.PLOT_SUFFIXES)
        self.as_json = as_json

    def deliver(self, found: Any, has_schedule: bool, describe: Any) -> None:
        printing.remarks(found.notes)
        if not self.as_json:
            describe(found)
        written: dict[str, str] = {}
        try:
            for name, target, write in (("workbook", self.output, found.save), ("plot", self.plot, found.plot)):
                if target is not None and has_schedule:
                    written[name] = str(actual := write(target))
                    if actual != target:
                        printing.remarks([f"{target} is open or cannot be written, so it went to {actual} instead."])
                    if not self.as_json:
                        print(f"Wrote {actual}")
        except InputError as error:  # nowhere to write: standard output is all that is left
            printing.remarks(error.faults)
            printing.as_json(found.to_dict() | {"errors": error.faults})
            raise typer.Exit(2) from None
        if self.as_json:
            printing.as_json(found.to_dict() | written | printing.MOVES.as_dict())
        raise typer.Exit(0 if has_schedule else 1)


@app.command()
def solve(
    context: typer.Context,
    book: o.Book,
    output: o.ResultBook = None,
    model: o.Model = None,
    method: o.Method = None,
    solver: o.Solver = None,
    objective: o.Objective = None,
    limit: o.Limit = None,
    time_limit: o.TimeLimit = None,
    threads: o.Threads = None,
    seed: o.Seed = 0,
    no_start: o.NoStart = False,
    events: o.Events = None,
    delta_n: o.DeltaN = None,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """Find the best schedule. Ctrl-C stops the search and keeps the best so far."""
    delivery = _Delivery([book], output, plot, json)
    result = greenshop.solve(_read(book), objective=objective, **_search_options(context))
    delivery.deliver(result, result.value is not None, printing.result)


@app.command()
def replan(
    context: typer.Context,
    result: Annotated[
        Path, Argument(help="A plant's result, with your changes.", metavar="RESULT", show_default=False)
    ],
    now: Annotated[str, Option(metavar="MOMENT", help='Such as "2027-01-12 10:00".', show_default=False)],
    output: Annotated[
        Path | None, Option("--output", "-o", help="The new result; NAME.replan.xlsx if left out.")
    ] = None,
    stability: Annotated[float, Option(metavar="PERCENT", help="How much worse a plan may be if it moves less.")] = 1.0,
    model: o.Model = None,
    method: o.Method = None,
    solver: o.Solver = None,
    objective: o.Objective = None,
    limit: o.Limit = None,
    time_limit: o.TimeLimit = None,
    threads: o.Threads = None,
    seed: o.Seed = 0,
    no_start: o.NoStart = False,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """Plan a plant again after a breakdown or a rush order. What has begun or is pinned stays."""
    delivery = _Delivery([result], output or (None if json else _next_replan(result)), plot, json)
    found = greenshop.replan(result, now, stability=stability, objective=objective, **_search_options(context))
    printing.warnings(found._instance.warnings)
    delivery.deliver(found, found.value is not None, printing.result)


def _next_replan(result: Path) -> Path:
    """week.result.xlsx is followed by week.replan.xlsx, and that by week.replan-2.xlsx."""
    again = re.fullmatch(r"(.*\.replan)(?:-(\d+))?", result.stem)
    stem = f"{again[1]}-{int(again[2] or 1) + 1}" if again else f"{result.stem.removesuffix('.result')}.replan"
    return result.parent / f"{stem}.xlsx"


@app.command()
def prices(
    book: o.Book,
    file: Annotated[Path, Argument(help="Downloaded prices, as CSV or JSON.", metavar="FILE", show_default=False)],
    output: o.NewBook,
    column: Annotated[
        str | None, Option(metavar="NAME", help="Any unambiguous part of the price column's header.")
    ] = None,
) -> None:
    """Fill a plant's Prices sheet from a download: SMARD, ENTSO-E, Octopus, aWATTar, or any times and prices."""
    written = greenshop.prices(book, file, output, column=column)
    printing.remarks(written.notes)
    source = f' from "{written.column}"' if written.column else ""
    print(f"Wrote {written.path}, with {written.rows} prices{source}.")


@app.command()
def export(
    context: typer.Context,
    book: o.Book,
    output: Annotated[
        Path, Option("--output", "-o", help="FILE.lp, .mps, .lp.gz, .mps.gz or .tex.", show_default=False)
    ],
    model: o.Model = None,
    objective: o.Objective = None,
    limit: o.Limit = None,
    start: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write a MIP start, in the format of --solver (highs if left out)."),
    ] = None,
    solver: Annotated[
        str | None, Option(help="The solver that you will use: highs, scip, cbc, glpk, gurobi or cplex.")
    ] = None,
    events: o.Events = None,
    delta_n: o.DeltaN = None,
    json: o.Json = False,
) -> None:
    """Write a formulation for any solver, or as LaTeX."""
    written = greenshop.export(
        _read(book), output, objective=objective, start=start, solver=solver, **_model_options(context)
    )
    printing.remarks(written.notes)
    if json:
        printing.as_json(written.to_dict())
    else:
        printing.export(written)


@app.command("import")
def import_(
    context: typer.Context,
    book: o.Book,
    solution: Annotated[Path, Argument(help="The solver's own solution file.", metavar="SOLUTION", show_default=False)],
    output: o.ResultBook = None,
    model: o.Model = None,
    objective: o.Objective = None,
    limit: o.Limit = None,
    events: o.Events = None,
    delta_n: o.DeltaN = None,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """Turn a solver's solution of an exported model into a checked schedule."""
    delivery = _Delivery([book, solution], output, plot, json)
    result = greenshop.import_solution(_read(book), solution, objective=objective, **_model_options(context))
    delivery.deliver(result, result.value is not None, printing.result)


@app.command()
def pareto(
    context: typer.Context,
    book: o.Book,
    objectives: Annotated[list[str] | None, Option(metavar="O1,O2,...", help="Two to four measures.")] = None,
    points: Annotated[int | None, Option(help="Stop at so many points.")] = None,
    output: o.ResultBook = None,
    model: o.Model = None,
    method: o.Method = None,
    solver: o.Solver = None,
    limit: o.Limit = None,
    time_limit: o.TimeLimit = None,
    threads: o.Threads = None,
    seed: o.Seed = 0,
    no_start: o.NoStart = False,
    events: o.Events = None,
    delta_n: o.DeltaN = None,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """Find the trade-off between objectives. The time limit covers the whole sweep."""
    delivery = _Delivery([book], output, plot, json)
    front = greenshop.pareto(
        _read(book), objectives=o.parse_list(objectives), points=points, **_search_options(context)
    )
    delivery.deliver(front, bool(front.points), printing.front)


@app.command("app")
def serve(
    book: Annotated[Path | None, Argument(help="A workbook to open.", metavar="[BOOK]", show_default=False)] = None,
    port: Annotated[int | None, Option(help="The port to listen on; a free one if left out.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page in your browser to solve, explore and adjust plans. Ctrl-C ends it."""
    greenshop.serve(book, port=port, browser=not no_browser)


@app.command()
def check(book: o.Book, json: o.Json = False) -> None:
    """List the faults of a workbook, or the rules that its edited schedule breaks."""
    found = greenshop.check(book)
    printing.warnings(found.warnings)
    if json:
        printing.as_json(found.to_dict())
    else:
        printing.check(found)
    raise typer.Exit(0 if found.valid else 1)


@app.command()
def new(
    problem: o.Problem,
    output: o.NewBook,
    minimal: Annotated[bool, Option("--minimal", help="plant: only the four sheets that are needed.")] = False,
) -> None:
    """Write a template that solves as it stands."""
    instance = greenshop.new(problem, minimal=minimal)
    if output.exists() and output.stat().st_size:
        raise InputError(f"{output}: it exists already, and may hold your work. Delete it, or choose another name.")
    print(f"Wrote {instance.save(output)}")


@app.command()
def generate(
    problem: o.Problem,
    output: o.NewBook,
    seed: o.Seed = 0,
    jobs: Annotated[
        int | None, Option("--jobs", "--orders", help="Jobs; for family, jobs per class; for plant, orders.")
    ] = None,
    classes: Annotated[int | None, Option(help="family: classes.")] = None,
    machines: Annotated[int | None, Option(help="The job shops and plant: machines.")] = None,
    operations: Annotated[int | None, Option(help="flexible-jobshop and plant: operations per job.")] = None,
    ranges: Annotated[
        int | None, Option(help="flowshop-maintenance: the paper's type 1, 2 or 3, or 4 for flowshop's.")
    ] = None,
    max_age: Annotated[int | None, Option(help="flowshop-maintenance: both machines' max age.")] = None,
) -> None:
    """Write a random instance; the same for the same seed."""
    sizes = {
        "jobs": jobs,
        "classes": classes,
        "machines": machines,
        "operations": operations,
        "ranges": ranges,
        "max_age": max_age,
    }
    instance = greenshop.generate(
        problem, seed=seed, **{name: size for name, size in sizes.items() if size is not None}
    )
    print(f"Wrote {instance.save(output)}")


@app.command()
def convert(
    file: Annotated[Path, Argument(help="A classic instance in text.", metavar="FILE", show_default=False)],
    source: Annotated[str, Option("--from", help="Its format: jobshop or fjsp.", show_default=False)],
    output: o.NewBook,
    instance: Annotated[
        str | None, Option(metavar="NAME_OR_NUMBER", help="Which one, if the file holds several; numbers start at 1.")
    ] = None,
) -> None:
    """Turn a classic job shop text file into a workbook."""
    print(f"Wrote {greenshop.convert(file, source, instance=instance).save(output)}")


@app.command()
def compare(
    books: Annotated[list[Path], Argument(help="The workbooks.", metavar="BOOK...", show_default=False)],
    output: o.NewBook,
    models: Annotated[
        list[str] | None, Option(metavar="M1,M2,...", help="Formulations; all if no method is named either.")
    ] = None,
    methods: Annotated[list[str] | None, Option(metavar="A1,A2,...", help="Algorithms.")] = None,
    solvers: Annotated[
        list[str] | None, Option(metavar="S1,S2,...", help="Solvers for the formulations; highs if left out.")
    ] = None,
    objective: o.Objective = None,
    limit: o.Limit = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For each run; the workbook's setting, or 60.")
    ] = None,
    threads: Annotated[int, Option(help="Threads for each run.")] = 1,
    workers: Annotated[
        int | None, Option(help="Runs at a time on this computer; as many as fit the cores if left out.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")] = None,
    seed: o.Seed = 0,
    no_start: o.NoStart = False,
    json: o.Json = False,
) -> None:
    """Run workbooks x formulations or methods x solvers into one table. Run it again to resume."""
    ways: dict[str, Any] = {
        "models": o.parse_list(models),
        "methods": o.parse_list(methods),
        "solvers": o.parse_list(solvers),
    }
    goal: dict[str, Any] = {
        "objective": objective,
        "limits": o.parse_limits(limit),
        "start": not no_start,
        "seed": seed,
    }
    effort: dict[str, Any] = {"time_limit": time_limit, "threads": threads, "workers": workers, "scheduler": scheduler}
    comparison = greenshop.compare(books, output, progress=True, **ways, **goal, **effort)
    printing.remarks(comparison.notes)
    if json:
        printing.as_json(comparison.to_dict() | printing.MOVES.as_dict())
    else:
        print(f"Wrote {comparison.path}")
    raise typer.Exit(0 if comparison.complete else 130)
