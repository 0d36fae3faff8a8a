"""What the page can do. Every file is in a private folder, under a name chosen here."""

from __future__ import annotations

import itertools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import greenshop
from greenshop import Draft, Front, InputError, Result
from greenshop.app.history import History, Step
from greenshop.app.searching import Searching

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".json")  # that a reader may go by
_SECONDS_TO_END = 20
Limits = dict[str, float]


class Download(NamedTuple):
    name: str
    content: bytes


class Exported(NamedTuple):
    """The last model file, whose solution may come back."""

    step: Step
    options: dict[str, Any]
    commands: dict[str, str]
    notes: list[str]


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.history = History()
        self.faults: tuple[str, ...] = ()  # of the last action
        self.goal: dict[str, Any] | None = None  # of the last search
        self.exported: Exported | None = None
        self._search: Searching | None = None
        self._folder, self._numbers, self._lock = folder, itertools.count(1), threading.Lock()
        self._names: dict[str, str] = {}  # of files, as the user knows them

    @property
    def running(self) -> Searching | None:
        return self._search if self._search and self._search.thread.is_alive() else None

    @contextmanager
    def acting(self) -> Iterator[None]:
        """One action at a time, and none during a search. Its faults stay to be read after a reload."""
        with self._lock:
            if self.running:
                raise InputError("A search is running. Stop it first.")
            self.faults = ()
            try:
                yield
            except InputError as error:
                self.faults = self.renamed(error.faults)
                raise InputError(*self.faults) from None

    def renamed(self, messages: Iterable[str]) -> tuple[str, ...]:
        """With the user's names for their files."""
        texts = tuple(messages)
        for path, name in list(self._names.items()):
            texts = tuple(text.replace(path, name) for text in texts)
        return texts

    def view(self) -> dict[str, Any] | None:
        """During a search, of the best plan so far."""
        search, step = self.running, self.history.current
        if best := search and search.progress and search.progress.best():
            return best.view()
        view = step.view() if step else None
        return view and view | {"notes": self.renamed(view.get("notes", ()))}

    def stop(self) -> None:
        if search := self.running:
            search.stop.set()

    def close(self, folder: Path) -> list[Path]:
        """Ends the search, and saves what would be lost."""
        if search := self.running:
            search.stop.set()
            search.thread.join(_SECONDS_TO_END)
        saved = []
        for step in self.history.unsaved():
            names = (f"{step.stem}.result{f'-{number}' * (number > 1)}.xlsx" for number in itertools.count(1))
            free = next(name for name in names if not os.path.lexists(folder / name))
            saved += [step.plan.save(folder / free)] if step.plan else []
        return saved

    def template(self, problem: str) -> Download:
        instance = greenshop.new(problem)
        return Download(f"{instance.problem}.xlsx", instance.save(self._new_path("template.xlsx")).read_bytes())

    def open_example(self, problem: str) -> None:
        self.open(*self.template(problem))

    def open(self, name: str, content: bytes) -> None:
        path = self._stored(name, content)
        draft = greenshop.read_draft(path, name=name)
        instance = draft.instance if draft else greenshop.read_instance(path, name=name)
        self.history.add(Step(name, f"opening {name}", instance, draft, is_saved=True))
        self.goal = {"objective": draft.objective, "limits": dict(draft.limits)} if draft else None
        self.exported = None

    def add_prices(self, name: str, content: bytes, column: str | None) -> None:
        step = self._step()
        book, priced = step.instance.save(self._new_path("book.xlsx", step.name)), self._new_path("new.xlsx", step.name)
        written = greenshop.prices(book, self._stored(name, content), priced, column=column)
        instance = greenshop.read_instance(priced, name=step.name)
        notes = [note for note in self.renamed(written.notes) if note not in instance.warnings]
        notes.insert(0, f"{written.rows:,} prices were taken from {name}.")
        if isinstance(step.plan, Result | Draft):
            self._add_draft("adding prices", step.draft(None).for_instance(instance), notes)
        else:
            self.history.add(Step(step.name, "adding prices", instance, notes=tuple(notes)))

    def solve(self, objective: str, limits: Limits, seconds: float, against: str | None) -> None:
        instance = self._step().instance
        self.goal = {"objective": objective, "limits": limits, "seconds": seconds, "against": against}
        if against:
            search = partial(greenshop.pareto, instance, objectives=[objective, against], points=12)
            self._start("the trade-off", search, limits, seconds)
        else:
            self._start("solving", partial(greenshop.solve, instance, objective=objective), limits, seconds)

    def replan(self, objective: str, limits: Limits, seconds: float, now: str | float, point: int | None) -> None:
        search = partial(greenshop.replan, self._step().draft(point), now, objective=objective)
        self.goal = {"objective": objective, "limits": limits, "seconds": seconds}
        self._start("the replan", search, limits, seconds)

    def move(self, order: str, operation: float, start: str | float, machine: str, point: int | None) -> None:
        self._add_draft(f"moving {order}", self._step().draft(point).move(order, operation, start, machine))

    def pin(self, order: str, operation: float, pinned: bool, point: int | None) -> None:
        draft = self._step().draft(point).pin(order, operation, pinned)
        self._add_draft(f"{'pinning' if pinned else 'unpinning'} {order}", draft)

    def add_downtime(self, machine: str | None, start: str | float, end: str | float, point: int | None) -> None:
        self._add_draft("adding a downtime", self._step().draft(point).add_downtime(machine, start, end))

    def undo(self) -> None:
        self.history.undo()

    def redo(self) -> None:
        self.history.redo()

    def download(self, kind: str) -> Download:
        step = self._step()
        if step.plan is None:
            raise InputError("There is no plan to download. Solve first.")
        if kind == "html":
            return Download(f"{step.stem}.html", step.plan.plot(self._new_path("report.html")).read_bytes())
        content = step.plan.save(self._new_path("result.xlsx")).read_bytes()
        step.is_saved = True
        return Download(f"{step.stem}.result.xlsx", content)

    def export(self, objective: str, limits: Limits, model: str, kind: str) -> Download:
        """Each file has a number of its own, so that the browser does not rename it and the commands fit."""
        step, options = self._step(), dict[str, Any](objective=objective, limits=limits, model=model)
        path = self._new_path(f"{step.instance.problem}-{next(self._numbers)}.{kind}")
        written = greenshop.export(step.instance, path, **options)

        def in_any_folder(text: str) -> str:
            return text.replace(f"{path.parent}{os.sep}", "").replace(f"{path.parent.as_posix()}/", "")

        commands = {solver: in_any_folder(line) for solver, line in written.commands.items() if solver != "import"}
        self.exported = Exported(step, options, commands, [in_any_folder(note) for note in written.notes])
        content = path.read_bytes()
        path.unlink()
        return Download(path.name, content)

    def import_solution(self, name: str, content: bytes) -> None:
        """Of the last export. Without one, of the model that `greenshop export` writes by default."""
        step, options = self.exported[:2] if self.exported else (self._step(), {})
        result = greenshop.import_solution(step.instance, self._stored(name, content), **options)
        if result.value is None:
            raise InputError(f"{name}: it holds no plan that keeps the rules.", *result.notes)
        self.history.add(Step(step.name, f"importing {name}", step.instance, result))

    def _step(self) -> Step:
        if self.history.current is None:
            raise InputError("Open a workbook first.")
        return self.history.current

    def _start(self, action: str, search: Callable[..., Result | Front], limits: Limits, seconds: float) -> None:
        step = self._step()

        def finish(found: Result | Front) -> None:
            instance = step.instance
            if isinstance(found, Result) and step.description.can_replan:
                instance = greenshop.edit(found).instance  # a replan writes what has begun into the input
            self.history.add(Step(step.name, action, instance, found))

        def fail(faults: tuple[str, ...]) -> None:
            shows_the_old_plan = step.plan is not None and self.history.current is step
            self.faults = self.renamed(faults) + ("The plan below is the earlier one.",) * shows_the_old_plan

        self._search = Searching(partial(search, limits=limits, time_limit=seconds), seconds, finish, fail)

    def _add_draft(self, action: str, draft: Draft, notes: Iterable[str] = ()) -> None:
        before = self.history.last_measures()
        change = {name: value - before[name] for name, value in draft.measures.items() if name in before}
        self.history.add(Step(self._step().name, action, draft.instance, draft, tuple(notes), change))

    def _new_path(self, name: str, known_as: str | None = None) -> Path:
        path = self._folder / str(next(self._numbers)) / name
        path.parent.mkdir()
        if known_as is not None:
            self._names[str(path)] = known_as
        return path

    def _stored(self, name: str, content: bytes) -> Path:
        path = self._new_path("upload" + next((one for one in _SUFFIXES if name.lower().endswith(one)), ".txt"), name)
        path.write_bytes(content)
        return path
