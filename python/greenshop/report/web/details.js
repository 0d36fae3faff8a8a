// The text around the chart: key figures, broken rules, tooltips, a job's route and the list of jobs.
"use strict";

const MOST_RULES = 50, JOBS_AT_FIRST = 50;

function figuresOf(plan) {
  return plan.figures.map((figure) => {
    const change = plan.change?.[figure.name];
    const hasChanged = Math.abs(change) > 1e-9 * Math.abs(figure.value);
    const note = hasChanged ? `${change > 0 ? "▲ Up" : "▼ Down"} by ${written(Math.abs(change))}` : figure.note;
    return element(`div.figure${figure.isAlarming ? ".alarming" : ""}`, {},
      element("span.name", {}, capitalised(figure.name.replace("-", " "))),
      element("span.value", {}, written(Math.abs(figure.value) >= 1e4 ? Math.round(figure.value) : figure.value), figure.unit && element("small", {}, ` ${figure.unit}`)),
      element(hasChanged ? "span.note.changed" : "span.note", {}, note));
  });
}

function brokenRulesOf(plan, select) {
  const rules = plan.broken.slice(0, MOST_RULES).map(({ message, bar }) => element("li", {}, bar ? button(message, () => select(bar), "button.link") : message));
  const more = plan.broken.length > MOST_RULES && element("li", {}, `And ${written(plan.broken.length - MOST_RULES)} more.`);
  return element("div.broken", { role: "alert" }, element("b", {}, counted(plan.broken.length, "broken rule")), element("ul", {}, rules, more));
}

function factList(facts) {
  const known = facts.filter(([, value]) => value !== null && value !== "");
  return element("dl", {}, known.flatMap(([name, value]) => [element("dt", {}, capitalised(name)), element("dd", {}, written(value))]));
}

function detailsOf(plan, bar) {
  const job = bar.kind === "process" ? bar.job : null, hasDue = job && job.due !== null;
  return [
    element("b", {}, plan.nameOf(bar), bar.state && ` (${bar.state})`),
    element("div", {}, `${plan.lanes[bar.lane]}, ${plan.time.stretch(bar.start, bar.end)}`),
    hasDue && element(job.late ? "div.alarm" : "div", {}, `${plan.punctuality(job)}; due ${plan.time.moment(job.due)}`),
    bar.broken && element("div.alarm", {}, bar.broken),
    factList([...Object.entries(job?.facts ?? {}), ...Object.entries(bar.facts)]),
  ];
}

function readingsAt(plan, time) {
  const readings = plan.panels.flatMap((panel) => panel.series.map((series) => {
    const value = series.values[series.times.findLastIndex((from) => from <= time)] ?? null;
    return [series.look === "limit" ? "limit" : panel.name, value === null ? null : `${written(value)} ${panel.unit}`];
  }));
  return [element("b", {}, plan.time.moment(plan.clock ? plan.time.rounded(time, 0) : time)), factList(readings)];
}

class Tooltip {
  constructor() {
    this.element = element("div.tooltip", { hidden: true, role: "status" });
  }

  show({ clientX, clientY }, content) {
    fill(this.element, content);
    this.element.hidden = false;
    const { offsetWidth: width, offsetHeight: height, style } = this.element;
    style.left = `${Math.max(clientX + 16 + width < innerWidth ? clientX + 16 : clientX - 16 - width, 0)}px`;
    style.top = `${Math.max(clientY + 16 + height < innerHeight ? clientY + 16 : clientY - 16 - height, 0)}px`;
  }

  hide() {
    this.element.hidden = true;
  }
}

function routeOf(plan, current, select) {
  const { job } = current, facts = Object.entries(job.facts).map(([name, value]) => `${name} ${written(value)}`);
  const due = job.due !== null && `due ${plan.time.moment(job.due)}`;
  const steps = job.route.map((bar) => {
    const name = [bar.operation, plan.lanes[bar.lane]].filter((part) => part !== null).join(" · ");
    const step = button([element("b", {}, name, bar.state && ` (${bar.state})`), plan.time.stretch(bar.start, bar.end)], () => select(bar));
    step.ariaPressed = bar === current;
    return element("li", {}, step);
  });
  return [
    element("header", {},
      element("b", {}, job.name),
      (due || job.done === null) && element(job.late ? "span.badge.late" : "span.badge", {}, plan.punctuality(job)),
      element("span.facts", {}, capitalised([job.done !== null && `done ${plan.time.moment(job.done)}`, due, ...facts].filter(Boolean).join(" · "))),
      button("Close", () => select(null))),
    element("ol", {}, steps),
  ];
}

/** Those that are not planned come first, and then the late ones. */
function jobListOf(plan, jobs, select, most = JOBS_AT_FIRST) {
  const { time, hasDueDates } = plan, isUnplanned = (job) => job.done === null;
  const sorted = [...jobs].sort((one, other) => isUnplanned(other) - isUnplanned(one) || other.late - one.late);
  const hasStatus = hasDueDates || jobs.some(isUnplanned), moment = (value) => element("span.moment", {}, value === null ? "" : time.moment(value));
  const facts = [...new Set(jobs.flatMap((job) => Object.keys(job.facts)))];
  const header = [plan.jobWord, ...facts, "starts", "done", ...(hasDueDates ? ["due"] : []), ...(hasStatus ? ["status"] : [])].map(capitalised);
  const rows = sorted.slice(0, most).map((job) => [
    job.route.length ? button(job.name, () => select(job.route[0]), "button.link") : job.name,
    ...facts.map((name) => written(job.facts[name])),
    moment(job.route[0]?.start ?? null), moment(job.done),
    ...(hasDueDates ? [moment(job.due)] : []),
    ...(hasStatus ? [element(job.late || isUnplanned(job) ? "span.badge.late" : "span.moment", {}, plan.punctuality(job))] : []),
  ]);
  const list = element("div", {}, element("h2", {}, capitalised(counted(jobs.length, plan.jobWord))), table(header, rows));
  const showAll = () => list.replaceWith(jobListOf(plan, jobs, select, Infinity));
  if (jobs.length > most) list.append(element("p", {}, `These are the first ${most}. `, button("Show all", showAll)));
  return list;
}

function remarksOf(title, texts) {
  return texts.length > 0 && element("details.remarks", { open: texts.length <= 5 }, element("summary", {}, counted(texts.length, title)), element("ul", {}, texts.map((text) => element("li", {}, text))));
}
