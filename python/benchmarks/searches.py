"""`auto` on each problem, beside its peers."""

from __future__ import annotations

import json

import peers
from report import CASES, Setting, checked, command, excess, header, mean_percent, percent, row, whole_process

import greenshop


def family(setting: Setting) -> None:
    header("classes x jobs", "cost", "status", "gap", "whole process (s)")
    books = {size: CASES / f"family-{size}.xlsx" for size in ("2x5", "2x10", "2x15", "2x20", "3x5", "3x10", "4x5")}
    for classes, jobs in ((2, 100), (3, 20), (4, 10), (5, 12), (10, 20)):
        instance = greenshop.generate("family", seed=1, classes=classes, jobs=jobs)
        books[f"{classes}x{jobs}"] = instance.save(setting.scratch / f"{classes}x{jobs}.xlsx")
    for size, book in books.items():
        options = ["--json", "--threads", setting.threads, "--time-limit", setting.seconds]
        seconds, output = whole_process(
            "-m", "greenshop", "solve", book, "-o", setting.scratch / "result.xlsx", *options
        )
        result = json.loads(output)
        row(size, result["value"], result["status"], percent(result["gap"]), f"{seconds:.1f}")


def energy_fjsp(setting: Setting) -> None:
    header("instance", "best known", "greenshop", "gap to own bound", "time (s)", "plain CP-SAT, half the time")
    for name, instance, _, best_known in setting.instances("energy-fjsp"):
        result = setting.solve(instance)
        peer = checked(instance, peers.plain_flexible(instance._data, setting.seconds / 2, setting.threads), "energy")
        row(name, best_known, result.value, percent(result.gap), f"{result.seconds:.1f}", peer)


def large_fjsp(setting: Setting) -> None:
    header(
        "seed",
        "first schedule",
        "its whole process (s)",
        "egep",
        "hybrid",
        "auto",
        "gap of auto",
        "plain CP-SAT, a third of the time",
    )
    for seed in (1, 2):
        instance = greenshop.generate("flexible-jobshop", seed=seed, jobs=30, machines=15, operations=10)
        book = instance.save(setting.scratch / "large.xlsx")
        seconds, output = whole_process("-m", "greenshop", "solve", book, "--json", "--time-limit", 0.5)
        egep, hybrid, auto = (setting.solve(instance, method=method) for method in ("egep", "hybrid", "auto"))
        peer = checked(instance, peers.plain_flexible(instance._data, setting.seconds / 3, setting.threads), "energy")
        row(
            seed,
            json.loads(output)["value"],
            f"{seconds:.1f}",
            egep.value,
            hybrid.value,
            auto.value,
            percent(auto.gap),
            peer,
        )


def power_jobshop(setting: Setting) -> None:
    header("instance", "optimum", "greenshop", "status", "time (s)", "plain CP-SAT, a third of the time")
    for name, instance, _, optimum in setting.instances("power-jobshop"):
        result = setting.solve(instance)
        peer = checked(instance, peers.plain_power(instance._data, setting.seconds / 3, setting.threads), "makespan")
        row(name, optimum, result.value, result.status, f"{result.seconds:.1f}", peer)


def makespans(folder: str, setting: Setting, prefix: str = "") -> None:
    """Values against the best known, and bounds against the best known bound."""
    header("instance", "best known", "greenshop", "gap", "PyJobShop", "its gap", "best bound", "our bound", "below")
    ours, theirs, bounds = [], [], []
    for number, (name, instance, lower, upper) in enumerate(setting.instances(folder, prefix)):
        result, peer = setting.solve(instance), ("", "")
        if number % setting.peer_every == 0:
            value = checked(instance, peers.pyjobshop(instance._data, setting.seconds, setting.threads), "makespan")
            theirs.append(excess(value, upper))
            peer = value, percent(theirs[-1])
        ours.append(excess(result.value, upper))
        bounds.append(-(excess(result.bound, lower) or 0))
        row(name, upper, result.value, percent(ours[-1]), *peer, lower, result.bound, percent(bounds[-1] + 0))
    row("mean", "", "", mean_percent(ours), "", "", "", "", mean_percent(bounds))
    row("mean where both ran", "", "", mean_percent(ours[:: setting.peer_every]), "", mean_percent(theirs), "", "", "")


def huge(setting: Setting) -> None:
    """A job shop of 100,000 operations, through the commands."""
    header("command", "whole process (s)", "peak memory (MB)")
    text, book = setting.data / "jobshop-large" / "dct-short-100-100000-1.txt", setting.scratch / "huge.xlsx"
    for name, words in (
        ("convert", [text, "--from", "jobshop", "-o", book]),
        ("solve", [book, "--time-limit", setting.seconds, "--threads", setting.threads]),
    ):
        seconds, megabytes, _ = command(name, *words)
        row(name, f"{seconds:.1f}", megabytes)


def small_flowshops(setting: Setting) -> None:
    header("problem", "jobs", "value", "status", "gap", "time (s)")
    for problem, options in (("flowshop", {}), ("flowshop-maintenance", {"ranges": 4, "max_age": 180})):
        for jobs in (20, 30, 50):
            result = setting.solve(greenshop.generate(problem, seed=1, jobs=jobs, **options))
            row(problem, jobs, result.value, result.status, percent(result.gap), f"{result.seconds:.1f}")


def flowshop(setting: Setting) -> None:
    header("problem", "data", "jobs", "value", "bound", "gap", "time (s)", "plain CP-SAT, a third of the time")
    for problem, data, options in (
        ("flowshop", "times 1-99, setups 1-50", {}),
        ("flowshop-maintenance", "the same, max age 180", {"ranges": 4, "max_age": 180}),
        ("flowshop-maintenance", "the paper's type 1", {"ranges": 1}),
    ):
        for jobs in (200, 400):
            instance = greenshop.generate(problem, seed=1, jobs=jobs, **options)
            result, peer = setting.solve(instance), "not run"
            if problem == "flowshop":
                peer = checked(
                    instance, peers.plain_flowshop(instance._data, setting.seconds / 3, setting.threads), "makespan"
                )
            row(problem, data, jobs, result.value, result.bound, percent(result.gap), f"{result.seconds:.1f}", peer)


def classics(setting: Setting) -> None:
    header("instance", "optimum", "greenshop", "status", "time (s)")
    for folder, names in (("jobshop", ("ft06", "ft10", "la16")), ("fjsp", ("mk01",))):
        for name, instance, _, optimum in setting.instances(folder, names):
            result = setting.solve(instance)
            row(name, optimum, result.value, result.status, f"{result.seconds:.1f}")
