// One schedule, as report/view.py describes it, with what is needed to find things in it.
"use strict";

class Plan {
  constructor(view) {
    Object.assign(this, { now: 0, shades: [] }, view);
    this.time = view.clock ? new CalendarTime(view.clock) : new PlainTime(view.timeUnit);
    this.jobs = view.jobs.map((job, number) => ({ facts: {}, ...job, number, route: [] }));
    this.bars = view.bars.map((bar) => ({ ...bar, job: this.jobs[bar.job] })).sort((one, other) => one.start - other.start);
    this.operations = this.bars.filter((bar) => bar.kind === "process" && bar.job);
    this.byLane = this.lanes.map(() => []);
    for (const bar of this.bars) this.byLane[bar.lane].push(bar);
    for (const bar of this.operations) bar.job.route.push(bar);
    for (const job of this.jobs) job.route.sort((one, other) => one.operation - other.operation);
    this.jobsByName = new Map(this.jobs.map((job) => [job.name, job]));
    this.broken = this.withNewJobsAsOneRule(view.broken).map((rule) => ({ ...rule, bar: this.find(rule.job, rule.operation) }));
    for (const { bar, message } of this.broken) if (bar) bar.broken ??= message;
    this.end = this.bars.reduce((end, bar) => Math.max(end, bar.end), 0) || 1;
    this.hasDueDates = this.jobs.some((job) => job.due !== null);
    const endings = endingsOf(this.jobs.map((job) => job.name));
    for (const job of this.jobs) job.ending = endings.get(job.name);
  }

  /** Each operation of a job that has just been added is missing, which is said once. */
  withNewJobsAsOneRule(rules) {
    const added = new Set(this.jobs.filter((job) => job.done === null && !job.route.length).map((job) => capitalised(job.name)));
    const others = rules.filter(({ message }) => !added.has(message.match(/^(.*), operation \S+ is missing from the schedule\.$/s)?.[1]));
    return [...[...added].map((name) => ({ message: `${name} is not planned yet. A replan fits it in.` })), ...others];
  }

  find(jobName, operation) {
    return this.jobsByName.get(jobName)?.route.find((bar) => bar.operation === operation);
  }

  /** An operation if there is one within `margin`, and otherwise whatever else is there. */
  barAt(lane, time, margin) {
    const away = (bar) => Math.min(...(bar.pieces ?? [[bar.start, bar.end]]).map(([from, to]) => Math.max(from - time, time - to, 0)));
    const near = (this.byLane[lane] ?? []).filter((bar) => bar.start - margin <= time && time <= bar.end + margin && away(bar) <= margin);
    const rank = (bar) => (bar.kind === "process" ? 0 : 2 * margin) + away(bar) - (bar.broken ? margin / 2 : 0);
    return near.sort((one, other) => rank(one) - rank(other))[0];
  }

  /** The operation before or after this one on its lane, or the nearest in time on the next lane that has any. */
  neighbour(bar, along, across) {
    const operationsOn = (lane) => this.byLane[lane].filter((one) => one.kind === "process" && one.job);
    if (along) return operationsOn(bar.lane)[operationsOn(bar.lane).indexOf(bar) + along];
    for (let lane = bar.lane + across; this.byLane[lane]; lane += across) {
      const distance = (one) => Math.abs(one.start - bar.start);
      const [nearest] = operationsOn(lane).sort((one, other) => distance(one) - distance(other));
      if (nearest) return nearest;
    }
  }

  /** Jobs by their name or any of their facts; an exact name first. */
  matches(words) {
    const wanted = words.trim().toLowerCase();
    const textOf = (job) => [job.name, ...Object.values(job.facts).filter((fact) => typeof fact === "string")].join("\n").toLowerCase();
    const isExact = (job) => job.name.toLowerCase() === wanted;
    return this.jobs.filter((job) => textOf(job).includes(wanted)).sort((one, other) => isExact(other) - isExact(one));
  }

  nameOf(bar) {
    if (bar.kind !== "process") return capitalised(bar.kind) + (bar.job ? ` for ${bar.job.name}` : "");
    return bar.job ? bar.job.name + (bar.operation === null ? "" : `, operation ${bar.operation}`) : "Not an order of this workbook";
  }

  punctuality(job) {
    if (job.done === null) return "Not planned yet";
    if (job.due === null) return "";
    return job.late ? `Late by ${this.time.length(job.late)}` : "On time";
  }
}
