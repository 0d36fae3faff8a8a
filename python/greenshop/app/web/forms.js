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

  /** `goal` is that of the last search, if there was one. */
  fill(description, goal) {
    const { fields } = this, names = Object.keys(description.objectives);
    this.description = description;
    offer(fields.objective, asChoices(names), goal?.objective ?? names[0]);
    fields.seconds.value = goal?.seconds ?? description.time_limit;
    this.limits = names.map((name) => element("input", { type: "number", step: "any", placeholder: "no limit", name: `limit:${name}`, value: goal?.limits[name] ?? "" }));
    const title = (name) => `Most ${name}${description.units[name] ? ` (${description.units[name]})` : ""}`;
    fill(byId("limits"), names.map((name, at) => element("label", {}, title(name), this.limits[at])));
    byId("limits-part").open = Boolean(goal?.against) || this.limits.some((input) => input.value);
    byId("limits-part").hidden = names.length < 2;
    offer(byId("export").elements.model, asChoices(description.models));
    this.explain(goal?.against ?? "");
  }

  explain(against = this.fields.against.value) {
    const { objectives } = this.description, chosen = this.fields.objective.value;
    fill(byId("meaning"), `The ${objectives[chosen]}.`);
    offer(this.fields.against, [["", "nothing"], ...asChoices(Object.keys(objectives).filter((name) => name !== chosen))], against);
  }

  values() {
    const { objective, seconds, against } = this.fields, given = this.limits.filter((input) => input.value !== "");
    const limits = Object.fromEntries(given.map((input) => [input.name.slice("limit:".length), input.valueAsNumber]));
    return { objective: objective.value, limits, seconds: seconds.valueAsNumber, against: against.value || null };
  }
}

/** A moment that has been typed stays, unless it lies outside this plan. */
function fillCalendarForms(plan) {
  const downtime = byId("downtime").elements, [now, end] = [plan.now, ROOM_AFTER * plan.end].map((time) => plan.time.forInput(time));
  offer(downtime.machine, [...asChoices(plan.lanes), ["", "All machines"]], downtime.machine.value || plan.lanes[0]);
  for (const input of [downtime.start, downtime.end, byId("replan").elements.now]) {
    if (input.value < now || input.value > end) input.value = now;
  }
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
