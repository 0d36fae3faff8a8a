// The Gantt chart with its ruler and panels. It draws only the stretch of time that is in view.
"use strict";

const LABEL_WIDTH = 132, ALL_LANES_HEIGHT = 260, TALLEST_CHART = 6000;
const LEAST_LANE = 20, MOST_LANE = 44, NARROWEST_DETAILED_BAR = 3;
const DIMMED = 0.22, ROOM_AFTER = 1.5, DEEPEST_ZOOM = 1e-5, SETTLE_MILLISECONDS = 600, MOST_NAMES = 500;

class Chart {
  /** It serves every plan with the same `Chart.shapeOf`. */
  constructor(plan) {
    this.plan = plan;
    this.shape = Chart.shapeOf(plan);
    this.focus = { job: null, bar: null, found: null };
    const lanes = plan.lanes.length;
    this.laneHeight = Math.min(Math.round(clamp(ALL_LANES_HEIGHT / lanes, LEAST_LANE, MOST_LANE)), TALLEST_CHART / lanes);
    this.times = { start: 0, end: 1.01 * plan.end };
    this.ruler = new Ruler();
    this.panels = plan.panels.map(() => new Panel(LABEL_WIDTH));
    this.addLanes();
    this.addElements();
    this.resizes = new ResizeObserver(() => this.resize());
    this.resizes.observe(this.scroller);
  }

  static shapeOf(plan) {
    return JSON.stringify([plan.lanes, plan.clock, plan.panels.map((panel) => [panel.name, panel.series.length])]);
  }

  addLanes() {
    const lanes = this.plan.lanes.length;
    const plot = (this.plot = barePlot(lanes, 0, Math.round(lanes * this.laneHeight)));
    const box = ["left", "right", "top", "bottom"];
    this.setBoxes = {};
    for (const [name, look] of Object.entries(LOOKS)) {
      if (name === "standby") this.setGrid = layer(plot, "vspan", ["x", "line_color"], {});
      const outline = { line_color: look.line ?? null, line_width: look.lineWidth ?? 0.75 };
      const setPlain = layer(plot, "quad", [...box, "fill_color", "fill_alpha", "line_alpha"], outline);
      // Bokeh makes a pattern anew for each box unless all have the same, so patterns are a layer of their own.
      const hatching = { fill_color: null, line_color: null, hatch_pattern: look.hatch, hatch_color: look.ink, hatch_scale: 10 };
      const setHatched = look.hatch && layer(plot, "quad", box, hatching);
      this.setBoxes[name] = (rows) => {
        setPlain(rows);
        if (setHatched) setHatched(rows.filter((row) => row.isHatched));
      };
    }
    this.setLinks = layer(plot, "segment", ["x0", "y0", "x1", "y1"], { line_color: INK, line_width: 1.25 });
    this.setOutlines = layer(plot, "quad", [...box, "line_width"], { fill_color: null, line_color: INK });
    this.setNames = layer(plot, "text", ["x", "y", "text", "text_alpha"], letters(11, { text_align: "center" }));
    this.setPins = layer(plot, "scatter", ["x", "y"], { marker: "inverted_triangle", size: 11, fill_color: INK, line_color: "white" });
    this.setMoments = layer(plot, "vspan", ["x", "line_color"], { line_width: 1.5, line_dash: "dashed" });
  }

  addElements() {
    const { plan, laneHeight } = this, every = Math.ceil(14 / laneHeight);
    const names = [...laneLabelsOf(plan.lanes).entries()].filter(([lane]) => lane % every === 0).map(([lane, text]) => {
      const label = element("div", { title: plan.lanes[lane] }, text);
      label.style.height = label.style.lineHeight = `${every * laneHeight}px`;
      return label;
    });
    this.canvas = element("div.lanes");
    this.ghost = element("div.ghost", { hidden: true });
    this.moments = element("div.moments");
    this.labels = element("div.lane-names", {}, names);
    this.scroller = element("div.scroller", {}, this.labels, element("div.lane-area", {}, this.canvas, this.ghost, this.moments));
    const ruler = element("div.ruler"), holders = plan.panels.map(() => element("div"));
    const panels = plan.panels.map((panel, at) => element("div.panel", {}, element("span", {}, element("b", {}, panel.name), panel.unit), holders[at]));
    const ariaLabel = "Gantt chart. Arrow keys go from operation to operation, and Enter shows its route.";
    this.element = element("div.chart", { tabIndex: 0, role: "application", ariaLabel }, ruler, this.scroller, panels);
    this.element.style.setProperty("--label-width", `${LABEL_WIDTH}px`);
    this.places = [[this.ruler.plot, ruler], [this.plot, this.canvas], ...this.panels.map((panel, at) => [panel.plot, holders[at]])];
    for (const [, holder] of this.places) holder.inert = true; // or each canvas would take the focus
    this.scroller.onscroll = () => this.redraw();
  }

  /** Call it once the element is in the page. */
  async mount() {
    this.resize();
    this.views = await Promise.all(this.places.map(([plot, holder]) => Bokeh.Plotting.show(plot, holder)));
  }

  remove() {
    this.resizes.disconnect();
    for (const view of this.views ?? []) view.remove();
    this.element.remove();
  }

  resize() {
    const width = Math.max(this.scroller.clientWidth - LABEL_WIDTH, 100);
    if (width === this.width || matchMedia("print").matches) return;
    this.width = this.plot.width = this.ruler.plot.width = width;
    for (const panel of this.panels) panel.plot.width = width + LABEL_WIDTH;
    this.redraw();
  }

  show(plan) {
    const showedAll = this.times.start === 0 && this.times.end === 1.01 * this.plan.end;
    this.plan = plan;
    this.panels.forEach((panel, at) => panel.show(plan.panels[at], plan.end, ROOM_AFTER * plan.end));
    if (showedAll) this.fit();
    this.redraw();
  }

  get timePerPixel() {
    return (this.times.end - this.times.start) / this.width;
  }

  timeAt(clientX) {
    return this.times.start + (clientX - this.canvas.getBoundingClientRect().left) * this.timePerPixel;
  }

  laneAt(clientY) {
    return Math.floor((clientY - this.canvas.getBoundingClientRect().top) / this.laneHeight);
  }

  pixelOf(time) {
    return (time - this.times.start) / this.timePerPixel;
  }

  setTimes(start, end) {
    const most = ROOM_AFTER * this.plan.end, span = clamp(end - start, DEEPEST_ZOOM * most, most);
    const low = clamp(start, 0, most - span);
    this.times = { start: low, end: low + span };
    this.redraw();
  }

  fit() {
    this.setTimes(0, 1.01 * this.plan.end);
  }

  zoom(factor, around = (this.times.start + this.times.end) / 2) {
    this.setTimes(around - (around - this.times.start) / factor, around + (this.times.end - around) / factor);
  }

  pan(pixels) {
    const shift = pixels * this.timePerPixel;
    this.setTimes(this.times.start + shift, this.times.end + shift);
  }

  /** Moves only as far as it must to have these bars in view. */
  reveal(bars) {
    const first = Math.min(...bars.map((bar) => bar.start)), last = Math.max(...bars.map((bar) => bar.end));
    if (first < this.times.start || last > this.times.end) {
      const half = Math.max(this.times.end - this.times.start, 1.1 * (last - first)) / 2;
      this.setTimes((first + last) / 2 - half, (first + last) / 2 + half);
    }
    const top = bars[0].lane * this.laneHeight, { scrollTop, clientHeight } = this.scroller;
    this.scroller.scrollTop = clamp(scrollTop, top + this.laneHeight - clientHeight, top);
  }

  /** At first only the lanes in sight are drawn. The rest follow once all is still. */
  redraw() {
    cancelAnimationFrame(this.frame);
    clearTimeout(this.settling);
    this.frame = requestAnimationFrame(() => {
      this.draw(true);
      if (this.isPartial) this.settling = setTimeout(() => this.draw(false), SETTLE_MILLISECONDS);
    });
  }

  draw(isHurried) {
    const { start: low, end: high } = this.times, { scrollTop, clientHeight, scrollHeight } = this.scroller;
    this.isPartial = isHurried && scrollHeight > clientHeight;
    const top = this.isPartial ? scrollTop / this.laneHeight - 2 : -1;
    const bottom = this.isPartial ? (scrollTop + clientHeight) / this.laneHeight : Infinity;
    const isSeen = (bar) => bar.end >= low && bar.start <= high && bar.lane >= top && bar.lane <= bottom;
    const boxes = Object.fromEntries(Object.keys(LOOKS).map((name) => [name, []])), names = [];
    for (const shade of this.plan.shades.filter(isSeen)) boxes[shade.kind].push(this.boxOf(shade, shade.kind, shade.start, shade.end, 1));
    for (const bar of this.plan.bars.filter(isSeen)) {
      const look = lookOf(bar), strength = this.isDimmed(bar) ? DIMMED : 1;
      for (const [from, to] of bar.pieces ?? [[bar.start, bar.end]]) {
        const box = this.boxOf(bar, look, from, to, strength), pixels = (box.right - box.left) / this.timePerPixel;
        if (pixels <= 0 || (bar.kind !== "process" && pixels < 1)) continue;
        boxes[look].push(box);
        const text = bar.kind === "process" && bar.job && pixels >= 10 && this.laneHeight >= 12 && labelWithin(bar.job, pixels);
        if (text) names.push({ x: (box.left + box.right) / 2, y: bar.lane + 0.5, text, text_alpha: Math.max(strength, 0.4) });
      }
    }
    for (const [name, rows] of Object.entries(boxes)) this.setBoxes[name](rows);
    const isInSight = ({ y }) => Math.abs(y * this.laneHeight - scrollTop - clientHeight / 2) < clientHeight / 2 + this.laneHeight;
    this.setNames(names.length > MOST_NAMES ? names.filter(isInSight) : names);
    this.setPins(this.plan.operations.filter((bar) => bar.state === "pinned").map((bar) => ({ x: bar.start, y: bar.lane + 0.2 })));
    this.drawFocus();
    this.drawAxis(low, high);
  }

  isDimmed(bar) {
    const { job, found } = this.focus;
    if (bar.broken) return false;
    return job ? bar.job !== job : found !== null && !found.has(bar.job);
  }

  boxOf(bar, name, from, to, strength) {
    const look = LOOKS[name], middle = bar.lane + 0.5, margin = 4 * this.timePerPixel;
    const least = bar.kind !== "process" ? 0 : (name === "work" || name === "begun" ? 1 : 2) * this.timePerPixel;
    const left = Math.max(from, this.times.start - margin), right = Math.min(Math.max(to, from + least), this.times.end + margin);
    const isDetailed = name === "broken" || right - left > NARROWEST_DETAILED_BAR * this.timePerPixel;
    // Too thin for a pattern, a late bar stands out by being dark and tall.
    const isThinAndLate = name === "late" && !isDetailed, height = isThinAndLate ? 1 : look.height;
    return {
      left, right, top: middle - height / 2, bottom: middle + height / 2,
      fill_color: isThinAndLate ? "#a85400" : colourOf(this.plan, bar, name), fill_alpha: strength, line_alpha: strength * isDetailed,
      isHatched: isDetailed && strength === 1,
    };
  }

  drawFocus() {
    const { job, bar: current } = this.focus, route = job?.route ?? [];
    const outlined = [...new Set([...route, ...(current ? [current] : [])])];
    this.setOutlines(outlined.flatMap((bar) => (bar.pieces ?? [[bar.start, bar.end]]).map(([from, to]) => ({ ...this.boxOf(bar, lookOf(bar), from, to, 1), line_width: bar === current ? 3 : 1.5 }))));
    this.setLinks(route.slice(1).map((bar, at) => ({ x0: route[at].end, y0: route[at].lane + 0.5, x1: bar.start, y1: bar.lane + 0.5 })));
    const moments = [this.plan.now > 0 && { x: this.plan.now, line_color: INK, label: "Now" }, job && job.due !== null && { x: job.due, line_color: ALARM, label: "Due" }].filter(Boolean);
    this.setMoments(moments);
    fill(this.moments, moments.filter(({ x }) => x >= this.times.start && this.pixelOf(x) < this.width - 34).map(({ x, line_color, label }) => {
      const flag = element("span", {}, label);
      Object.assign(flag.style, { left: `${this.pixelOf(x)}px`, background: line_color });
      return flag;
    }));
  }

  drawAxis(low, high) {
    const marks = this.plan.time.ruler(low, high, this.width);
    const lines = (list, line_color) => list.map(({ time }) => ({ x: time, line_color }));
    for (const [plot] of this.places) plot.x_range.setv(this.times);
    this.ruler.draw(marks, low, high, this.timePerPixel);
    this.setGrid([...lines(marks.ticks, "#e4e7eb"), ...lines(marks.days, "#aab2bd")]);
    for (const panel of this.panels) panel.setGrid(lines(marks.days.length ? marks.days : marks.ticks));
  }
}
