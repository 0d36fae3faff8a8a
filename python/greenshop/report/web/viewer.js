// A schedule or a front, with everything around its chart. The report and the local page both use it.
"use strict";

class Viewer {
  /** `editor`, if there is one, has `isOn()`, `move(bar, machine, start)` and `controlsFor(plan, bar)`. */
  constructor(root, { showsWarnings = false, editor = null } = {}) {
    Bokeh.logger.set_level("warn");
    Object.assign(this, { root, showsWarnings, editor, tooltip: new Tooltip(), pointNumber: null, chosen: null });
    const parts = ["alerts", "front-holder", "figures", "legend", "chart-holder", "paper", "route", "notes", "jobs"];
    this.parts = Object.fromEntries(parts.map((name) => [name, element(`div.${name}`)]));
    const { alerts, figures, legend, route, notes, jobs } = this.parts;
    const help = element("p.help", {}, "Drag the ruler or the background to pan; Ctrl and the wheel to zoom. Keys in the chart: arrows, Enter, + and −, 0 to fit, Shift and arrows to pan.");
    fill(root, alerts, figures, this.parts["front-holder"], this.toolbar(legend), this.parts["chart-holder"], this.parts.paper, help, notes, jobs, route, this.tooltip.element);
    root.classList.add("viewer");
    addEventListener("beforeprint", () => this.plan && this.layOutForPaper());
    addEventListener("afterprint", () => this.plan && this.layOutForTheScreen());
  }

  /** Paper can be neither scrolled nor clicked, so it gets a chart of its own, every job and every remark. */
  layOutForPaper() {
    fill(this.parts.paper, sheetsOf(this.chart));
    fill(this.parts.jobs, jobListOf(this.plan, this.matches, () => {}, Infinity));
    for (const remarks of this.root.querySelectorAll("details")) remarks.open = true;
  }

  layOutForTheScreen() {
    fill(this.parts.paper);
    this.filter();
  }

  toolbar(legend) {
    this.search = element("input", { type: "search", oninput: () => this.find(), onkeydown: (event) => event.key === "Enter" && this.nextMatch() });
    this.count = element("span.count", { role: "status" });
    const zoom = (label, ariaLabel, act) => Object.assign(button(label, act), { ariaLabel, title: ariaLabel });
    const zooms = element("span.zooms", {},
      zoom("−", "Zoom out", () => this.chart.zoom(1 / ZOOM_STEP)),
      zoom("+", "Zoom in", () => this.chart.zoom(ZOOM_STEP, this.chart.focus.bar?.start)),
      zoom("Fit", "Fit the whole plan", () => this.chart.fit()));
    return element("div.toolbar", {}, this.search, this.count, legend, zooms);
  }

  show(view) {
    this.front?.remove();
    this.front = this.pointNumber = null;
    if (!view.points) return this.showPlan(view);
    const choose = (number) => {
      this.pointNumber = number;
      this.front.mark(number);
      this.showPlan(view.points[number].view);
    };
    this.front = new FrontChooser(view, choose);
    fill(this.parts["front-holder"], this.front.element);
    choose(0);
    this.front.mount();
  }

  /** The zoom and the chosen operation stay, if the new plan has them. */
  showPlan(view) {
    const plan = (this.plan = new Plan(view)), { parts } = this, select = (bar) => this.select(bar, true);
    if (this.chart?.shape !== Chart.shapeOf(plan)) {
      this.chart?.remove();
      this.chart = new Chart(plan);
      this.gestures = new Gestures(this.chart, this);
      fill(parts["chart-holder"], this.chart.element);
      this.chart.mount();
    }
    this.chart.show(plan);
    this.search.placeholder = this.search.ariaLabel = plan.jobWord === "order" ? "Find an order or product" : "Find a job";
    fill(parts.figures, plan.broken.length ? brokenRulesOf(plan, select) : figuresOf(plan));
    fill(parts.legend, legendOf(plan));
    fill(parts.alerts, this.showsWarnings && remarksOf("warning", plan.warnings));
    const onOwnColumns = this.showsWarnings && plan.ownColumns.length > 0 && `Your own columns are kept as they are, and do not affect the plan: ${plan.ownColumns.map((name) => `"${name}"`).join(", ")}.`;
    fill(parts.notes, remarksOf("note", [...plan.notes, onOwnColumns].filter(Boolean)));
    const chosen = this.chosen && plan.find(this.chosen.job.name, this.chosen.operation);
    this.filter();
    this.select(chosen);
  }

  find() {
    this.filter();
    this.select(this.search.value.trim() && this.matches.length === 1 ? this.matches[0].route[0] : null, true);
  }

  filter() {
    const words = this.search.value.trim(), { plan, chart } = this;
    this.matches = words ? plan.matches(words) : plan.jobs;
    chart.focus.found = words ? new Set(this.matches) : null;
    fill(this.count, words && `${written(this.matches.length)} found`);
    fill(this.parts.jobs, jobListOf(plan, this.matches, (bar) => this.select(bar, true)));
  }

  nextMatch() {
    const planned = this.matches.filter((job) => job.route.length);
    this.select(planned[(planned.indexOf(this.chosen?.job) + 1) % planned.length]?.route[0], true);
  }

  /** Shows the route of the bar's job, or with no bar none. */
  select(bar, reveals = false) {
    const { chart, plan, parts } = this, hadFocus = parts.route.contains(document.activeElement);
    this.chosen = bar ?? null;
    Object.assign(chart.focus, { job: bar?.job ?? null, bar: this.chosen });
    this.tooltip.hide();
    fill(parts.route, bar && routeOf(plan, bar, (other) => this.select(other, true)), this.canMove(bar) && this.editor.controlsFor(plan, bar));
    if (bar && reveals) chart.reveal([bar, ...bar.job.route]);
    if (bar && reveals && this.parts.jobs.contains(document.activeElement)) chart.element.focus();
    if (hadFocus) (parts.route.querySelector("[aria-pressed=true]") ?? chart.element).focus({ preventScroll: true });
    chart.redraw();
  }

  /** The keyboard's way to hover. */
  point(bar) {
    const { chart } = this;
    chart.focus.bar = bar;
    chart.reveal([bar]);
    chart.redraw();
    const { left, top } = chart.canvas.getBoundingClientRect();
    const place = { clientX: left + Math.max(chart.pixelOf(bar.start), 0), clientY: top + (bar.lane + 0.6) * chart.laneHeight };
    this.tooltip.show(place, detailsOf(this.plan, bar));
  }

  canMove(bar) {
    return Boolean(this.editor?.isOn() && bar?.kind === "process" && bar.job && bar.state !== "begun");
  }

  move(bar, lane, start) {
    this.select(bar);
    this.editor.move(bar, this.plan.lanes[lane], start);
  }
}
