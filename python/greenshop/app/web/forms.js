// Filling the page's forms, and reading them.
"use strict";

const byId = (id) => document.getElementById(id);

/** `choices` are pairs of value and label. What was chosen stays chosen, if it is still there. */
function offer(select, choices, chosen = select.value) {
  fill(select, choices.map(([value, label]) => element("option", { value, selected: value === chosen }, label)));
}

const asChoices = (names) => names.map((name) => [name, name]);

class GoalForm {
  constructor() {
    this.fields = byId("goal").elements;
    this.fields.objective.onchange = () => this.explain();
  }

  /**
   * It shows the goal of the plan on screen whenever that goal changes, or if it `mustFollow`.
   * With no plan, what has been chosen stays for as long as the workbook's name and own settings do.
   */
  show(book, goal, mustFollow) {
    const { description } = book, defaults = [book.name, description.problem, Object.keys(description.objectives)[0], description.time_limit];
    const now = { defaults: JSON.stringify(defaults), goal: JSON.stringify(goal), description: JSON.stringify(description) };
    const isNew = (part) => now[part] !== this.shown?.[part], chosen = !isNew("defaults") && this.values();
    if (isNew("defaults")) this.fields.seconds.value = goal?.seconds ?? description.time_limit;
    if (isNew("description")) this.offerChoices(description);
    if (isNew("defaults") || (goal && (isNew("goal") || (mustFollow && book.hasPlan)))) this.fill(goal);
    else if (isNew("description")) this.fill(chosen);
    this.shown = now;
  }

  offerChoices(description) {
    const names = Object.keys(description.objectives);
    const title = (name) => `Most ${name}${description.units[name] ? ` (${description.units[name]})` : ""}`;
    this.description = description;
    this.limits = new Map(names.map((name) => [name, element("input", { type: "number", step: "any", placeholder: "no limit", name: `limit:${name}` })]));
    fill(byId("limits"), names.map((name) => element("label", {}, title(name), this.limits.get(name))));
    byId("limits-part").hidden = names.length < 2;
    offer(byId("export").elements.model, asChoices(description.models));
  }

  fill(goal) {
    offer(this.fields.objective, asChoices([...this.limits.keys()]), goal?.objective ?? null);
    for (const [name, input] of this.limits) input.value = goal?.limits[name] ?? "";
    byId("limits-part").open ||= Boolean(goal?.against) || [...this.limits.values()].some((input) => input.value);
    this.explain(goal?.against ?? "");
  }

  explain(against = this.fields.against.value) {
    const { objectives } = this.description, chosen = this.fields.objective.value;
    fill(byId("meaning"), `The ${objectives[chosen]}.`);
    offer(this.fields.against, [["", "nothing"], ...asChoices(Object.keys(objectives).filter((name) => name !== chosen))], against);
  }

  values() {
    const { objective, seconds, against } = this.fields, given = [...this.limits].filter(([, input]) => input.value !== "");
    const limits = Object.fromEntries(given.map(([name, input]) => [name, input.valueAsNumber]));
    return { objective: objective.value, limits, seconds: seconds.valueAsNumber, against: against.value || null };
  }
}

/** A moment that has been typed stays, unless it is before the plan's Now or was meant for a plan with another start. */
function fillCalendarForms(plan) {
  const downtime = byId("downtime").elements, now = plan.time.forInput(plan.now), { dataset } = byId("changes");
  offer(downtime.machine, [...asChoices(plan.lanes), ["", "All machines"]], downtime.machine.options.length ? downtime.machine.value : plan.lanes[0]);
  for (const input of [downtime.start, downtime.end, byId("replan").elements.now]) {
    if (input.value < now || dataset.start !== plan.clock.start) input.value = now;
  }
  dataset.start = plan.clock.start;
}

/** Moving and pinning without a mouse, and to the minute. */
function editorControls(plan, bar, move, pin) {
  const machine = element("select"), typed = plan.time.forInput(bar.start);
  const start = element("input", { type: "datetime-local", required: true, value: typed });
  const lanes = bar.options ? [...new Set([...bar.options, bar.lane])] : plan.lanes.keys();
  offer(machine, asChoices([...lanes].map((lane) => plan.lanes[lane])), plan.lanes[bar.lane]);
  const onsubmit = (event) => {
    event.preventDefault();
    move(machine.value, start.value === typed ? bar.start : start.value);
  };
  const isPinned = bar.state === "pinned";
  return element("form.editor", { onsubmit },
    element("label", {}, "Machine ", machine), element("label", {}, "Start ", start), element("button", {}, "Move"),
    button(isPinned ? "Unpin" : "Pin", () => pin(!isPinned)),
    element("span.hint", {}, "Or drag it. A pinned operation stays where it is in a solve or a replan."));
}
