"""Machines, setups and orders, and the operations that each order has left to do."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Sequence

from gams_models.plant.data import ANY, NONE, Machine, Operation, Order, Row, Setup
from greenshop.core.errors import suggestion
from greenshop.core.schedule import shown, tidy
from greenshop.core.schema import Record
from greenshop.problems.plant.reading.amounts import Amounts

MOST_ROWS = 500_000  # ways to do an operation, over all orders
Key = tuple[str, float]  # an order and the number of one of its operations


class Work:
    def __init__(self, amounts: Amounts, now: int) -> None:
        self.amounts, self.clock, self.faults, self.now = amounts, amounts.clock, amounts.faults, now
        self.machine_number = {name: at for at, name in enumerate(amounts.content.labels("Machines"))}
        self.crew_number = {name: at for at, name in enumerate(amounts.content.labels("Crews"))}
        self.families: dict[str, tuple[int, str]] = {}  # by the name in any letter case
        self.routes = self._routes()
        self.machines = [self._machine(record) for record in amounts.records("Machines")]
        self.setups = self._setups()
        self.fixed, self.progress = self._by_operation("Fixed"), self._by_operation("Progress")
        self.orders: list[Order] = []
        self.operations: list[Operation] = []
        self.rows: list[Row] = []
        for record in amounts.records("Orders"):
            self._add_order(record)
        self._link_orders()
        if not self.operations and not self.faults.errors:
            self.faults.error("Progress!A1", "every operation is done, so there is nothing to plan.")

    def _family(self, name: str) -> int:
        return self.families.setdefault(name.casefold(), (len(self.families), name))[0]

    def _routes(self) -> dict[str, dict[float, list[Record]]]:
        routes: dict[str, dict[float, list[Record]]] = {}
        for record in self.amounts.records("Routings"):
            self._family(record["family"] or record["product"])
            ways = routes.setdefault(record["product"], {}).setdefault(record["operation"], [])
            for other in (
                other for other in ways if (other["machine"], other["mode"]) == (record["machine"], record["mode"])
            ):
                advice = "Delete one, or give each a mode."
                self.faults.error(
                    record.places["machine"], f"row {other.row} has this operation on this machine too. {advice}"
                )
            ways.append(record)
            if record["duration"] is None and record["time per piece"] is None:
                self.faults.warn(
                    record.places["duration"], "there is no duration or time per piece, so it takes one step."
                )
        return routes

    def _machine(self, record: Record) -> Machine:
        return Machine(
            name=record["machine"],
            idle_power=self.amounts.number("Machines", record, "idle power"),
            switch_energy=self.amounts.number("Machines", record, "switch energy", math.inf),
            switch_time=self.clock.up(self.amounts.length("Machines", record, "switch time")),
            hourly_cost=self.amounts.number("Machines", record, "hourly cost"),
            family=NONE if record["set up for"] is None else self._named_family(record, "set up for"),
        )

    def _named_family(self, record: Record, column: str) -> int:
        """One that no routing has may be last week's, or a slip."""
        name = record[column]
        if name != "*" and name.casefold() not in self.families:
            hint = suggestion(name, (spelling for _, spelling in self.families.values()))
            self.faults.warn(record.places[column], f'no row of Routings has the family "{name}".{hint}')
        return ANY if name == "*" and column != "set up for" else self._family(name)

    def _setups(self) -> dict[tuple[int, int, int], Setup]:
        setups, rows = {}, dict[tuple[int, int, int], int]()
        for record in self.amounts.records("Setups"):
            machine = self.machine_number.get(record["machine"], NONE)
            key = machine, self._named_family(record, "from"), self._named_family(record, "to")
            if rows.setdefault(key, record.row) != record.row:
                self.faults.error(record.places["from"], f"row {rows[key]} has this setup too. Delete one of them.")
            time = self.clock.up(self.amounts.length("Setups", record, "time"))
            setups[key] = Setup(time, self.amounts.number("Setups", record, "cost"))
        return setups

    def route_of(self, order: Record) -> dict[float, list[Record]]:
        product = order["product"] or order["order"]
        if product in self.routes:
            return self.routes[product]
        return next((route for name, route in self.routes.items() if name.casefold() == product.casefold()), {})

    def _by_operation(self, sheet: str) -> dict[Key, Record]:
        orders = {record["order"]: record for record in self.amounts.records("Orders")}
        for record in self.amounts.records(sheet):
            if (route := self.route_of(orders[record["order"]])) and record["operation"] not in route:
                has = ", ".join(map(shown, sorted(route)))
                message = f"{record['order']} has no operation {shown(record['operation'])}. It has {has}."
                self.faults.error(record.places["operation"], message)
        return {(record["order"], record["operation"]): record for record in self.amounts.records(sheet)}

    def _add_order(self, record: Record) -> None:
        name, route, first = record["order"], self.route_of(record), len(self.operations)
        if not route:
            advice = f"Name its product, or add rows with that name to Routings.{suggestion(name, self.routes)}"
            self.faults.error(record.places["product"], f'order "{name}" has no routing. {advice}')
        waits = [self._add_operation(record, number, route[number]) for number in sorted(route)]
        if len(self.rows) > MOST_ROWS:
            self.faults.error(
                record.places["order"], f"the orders up to here have over {MOST_ROWS:,} rows of Routings."
            )
            self.faults.raise_any()
        release = self.amounts.moment("Orders", record, "release")
        due, deadline = (self.amounts.moment("Orders", record, column, True) for column in ("due", "deadline"))
        if len(self.operations) > first:
            times = (
                max(self.clock.up(release or 0), 0, *waits),
                math.inf if due is None else due / self.clock.step,
                math.inf if deadline is None else self.clock.down(deadline),
            )
            self.orders.append(Order(name, range(first, len(self.operations)), *times, record["weight"], ()))

    def _add_operation(self, order: Record, number: float, ways: Sequence[Record]) -> int:
        """If it ended before the plan's start, returns the step until which it waits; otherwise 0."""
        key = order["order"], number
        done, fixed = self.progress[key]["done"] if key in self.progress else 0.0, self.fixed.get(key)
        start, end = self._fixed_times(fixed) if fixed else (NONE, None)
        rows = [self._row(way, order["quantity"], done) for way in ways]
        if fixed is not None:
            rows = self._fixed_row(fixed, rows, is_history=start < self.now)
        if end is not None and end <= 0:
            return end + rows[0].wait
        if done >= 1:
            return 0
        times = (max(start, 0), NONE if end is None else end, done, start < 0) if fixed else (NONE, NONE, done, False)
        own = range(len(self.rows), len(self.rows) + len(rows))
        self.operations.append(Operation(len(self.orders), tidy(number), own, *times))
        self.rows += rows
        return 0

    def _row(self, way: Record, quantity: float, done: float) -> Row:
        duration, per_piece, wait = (
            self.amounts.length("Routings", way, name) for name in ("duration", "time per piece", "wait")
        )
        return Row(
            operation=len(self.operations),
            machine=self.machine_number[way["machine"]],
            mode=way["mode"],
            length=max(self.clock.up((duration + quantity * per_piece) * (1 - done)), 1),
            power=self.amounts.number("Routings", way, "power"),
            family=self._family(way["family"] or way["product"]),
            wait=self.clock.up(wait),
            crew=self.crew_number.get(way["crew"], NONE),
            may_pause=way["may pause"] == "yes",
        )

    def _fixed_times(self, fixed: Record) -> tuple[int, int | None]:
        begins, ends = self.amounts.moment("Fixed", fixed, "start") or 0.0, self.amounts.moment("Fixed", fixed, "end")
        start = self.clock.down(begins)
        if ends is not None and ends < begins:
            self.faults.error(fixed.places["end"], "end is before start.")
        elif start < 0 and ends is None:
            advice = "Give its end too, or move the plan's start back, or enter what is done on Progress."
            self.faults.error(fixed.places["start"], f"start is before the plan's start. {advice}")
        elif start < 0:
            self.faults.warn(fixed.places["start"], "start is before the plan's start, so only the rest is counted.")
        return start, None if ends is None else max(self.clock.up(ends), start + 1)

    def _fixed_row(self, fixed: Record, rows: list[Row], is_history: bool) -> list[Row]:
        machine, mode, what = (
            self.machine_number[fixed["machine"]],
            fixed["mode"],
            f"operation {shown(fixed['operation'])} of {fixed['order']}",
        )
        there = [row for row in rows if row.machine == machine]
        chosen = [row for row in there if (row.mode or "").casefold() == (mode or "").casefold()]
        if chosen or (len(there) == 1 and mode is None):
            return chosen or there
        if there:
            modes = " or ".join(f'"{row.mode}"' if row.mode else "blank" for row in there)
            self.faults.error(fixed.places["mode"], f"mode must be {modes} for {what} on {fixed['machine']}.")
        elif is_history:
            taken = self.machines[rows[0].machine].name
            self.faults.warn(
                fixed.places["machine"], f"{what} has no row for this machine, so that for {taken} is used."
            )
        else:
            self.faults.error(fixed.places["machine"], f"{what} has no row of Routings for {fixed['machine']}.")
        return [rows[0]._replace(machine=machine)]

    def _link_orders(self) -> None:
        links = {(record["first"], record["then"]): record for record in self.amounts.records("Links")}
        firsts: dict[str, list[str]] = {}
        for first, then in links:
            firsts.setdefault(then, []).append(first)
        try:
            graphlib.TopologicalSorter(firsts).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1]
            message = f"these orders wait for each other, so none can start: {', then '.join(circle)}."
            self.faults.error(links[circle[0], circle[1]].places["first"], message)
        number = {order.name: at for at, order in enumerate(self.orders)}
        self.orders = [
            order._replace(after=tuple(number[name] for name in firsts.get(order.name, []) if name in number))
            for order in self.orders
        ]
