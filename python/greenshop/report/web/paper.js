// The chart for printing, as sheets that each fit on A4. They are SVG, since Bokeh draws too late for a print.
"use strict";

// In the pixels of A4 on its side. A sheet leaves room above it for the first page's key figures.
const PAPER = { width: 1046, height: 570, labels: 118, ruler: 32, panel: 54, leastLane: 22, mostLane: 46 };
const READABLE_BAR = 22, SHARE_OF_NARROW_BARS = 0.2, MOST_SHEETS = 12;
const HATCHES = { "/": "M0 8L8 0", "\\": "M0 0L8 8", x: "M0 8L8 0M0 0L8 8", "+": "M0 4H8M4 0V8" };

function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child) made.append(child);
  return made;
}

/** What the chart has in view, on as many sheets as it takes for most bars to hold a name. */
function sheetsOf(chart) {
  const { plan } = chart, room = PAPER.height - PAPER.ruler - PAPER.panel * plan.panels.length;
  const groups = Math.ceil(plan.lanes.length / Math.floor(room / PAPER.leastLane)), perSheet = Math.ceil(plan.lanes.length / groups);
  const laneHeight = Math.min(Math.floor(room / perSheet), PAPER.mostLane);
  return stretchesOf(plan, chart.times, Math.max(Math.floor(MOST_SHEETS / groups), 1)).flatMap((times) => Array.from({ length: groups }, (_, group) => {
    const lanes = { first: group * perSheet, count: Math.min(perSheet, plan.lanes.length - group * perSheet), height: laneHeight };
    const [start, end] = [times.start, Math.min(times.end, plan.end)].map((time) => (plan.clock ? plan.time.rounded(time, 0) : time));
    const caption = element("figcaption", {}, plan.time.stretch(start, end), element("div.legend", {}, legendOf(plan)));
    return element("figure", {}, caption, new PaperSheet(chart, times, lanes).drawing());
  }));
}

/** A calendar is cut at midnight, if each stretch is a day or more. Those in which nothing is made are left out. */
function stretchesOf(plan, { start, end }, most) {
  const within = (low, high) => plan.operations.filter((bar) => bar.end > low && bar.start < high);
  const lengths = within(start, end).map((bar) => bar.end - bar.start).sort((one, other) => one - other);
  const short = lengths[Math.floor(SHARE_OF_NARROW_BARS * lengths.length)] || end - start;
  const count = clamp(Math.ceil((READABLE_BAR * (end - start)) / short / (PAPER.width - PAPER.labels)), 1, most);
  const midnights = plan.clock ? plan.time.marks(start, end, DAY, String).map(({ time }) => time).filter((time) => start < time && time < end) : [];
  const days = Math.ceil((midnights.length + 1) / count);
  const evenly = Array.from({ length: count - 1 }, (_, at) => start + ((at + 1) * (end - start)) / count);
  const cuts = [start, ...(midnights.length + 1 >= count ? midnights.filter((_, at) => (at + 1) % days === 0) : evenly), end];
  const stretches = cuts.slice(1).map((until, at) => ({ start: cuts[at], end: until }));
  const longest = Math.max(...stretches.map((one) => one.end - one.start)), used = stretches.filter((one) => within(one.start, one.end).length);
  return (used.length ? used : stretches).map((one) => ({ ...one, perPixel: longest / (PAPER.width - PAPER.labels - 1) }));
}

class PaperSheet {
  constructor(chart, times, lanes) {
    Object.assign(this, { chart, plan: chart.plan, times, lanes });
    this.right = this.x(times.end);
    this.lanesEnd = PAPER.ruler + lanes.count * lanes.height;
    this.height = this.lanesEnd + PAPER.panel * this.plan.panels.length;
  }

  x(time) {
    return PAPER.labels + (clamp(time, this.times.start, this.times.end) - this.times.start) / this.times.perPixel;
  }

  middleOf(lane) {
    return PAPER.ruler + (lane - this.lanes.first + 0.5) * this.lanes.height;
  }

  shows({ lane, start, end }) {
    return lane >= this.lanes.first && lane < this.lanes.first + this.lanes.count && end > this.times.start && start < this.times.end;
  }

  drawing() {
    const { plan } = this, layers = Object.keys(LOOKS), shades = plan.shades.filter((shade) => this.shows(shade));
    const bars = plan.bars.filter((bar) => this.shows(bar)).sort((one, other) => layers.indexOf(lookOf(one)) - layers.indexOf(lookOf(other)));
    const patterns = Object.entries(LOOKS).filter(([, look]) => look.hatch).map(([name, look]) => (
      shape("pattern", { id: `hatch-${name}`, width: 8, height: 8, patternUnits: "userSpaceOnUse" }, shape("path", { d: HATCHES[look.hatch], stroke: look.ink }))));
    const frame = shape("rect", { x: 0.5, y: 0.5, width: this.right - 0.5, height: this.height, fill: "none", stroke: "#aab2bd" });
    return shape("svg", { viewBox: `0 0 ${PAPER.width} ${this.height + 1}`, "font-size": 11, fill: INK },
      shape("defs", {}, patterns), shades.map((shade) => this.box(shade, shade.kind, shade.start, shade.end)), this.ruler(), this.laneNames(),
      bars.map((bar) => this.bar(bar)), plan.panels.map((panel, at) => this.panel(panel, this.lanesEnd + at * PAPER.panel)), this.now(), frame);
  }

  text(x, y, words, look = {}) {
    return shape("text", { x, y, "dominant-baseline": "central", ...look }, words);
  }

  ruler() {
    const { start, end } = this.times, { ticks, days } = this.plan.time.ruler(start, end, this.right - PAPER.labels);
    const line = (top, stroke) => ({ time }) => time >= start && time < end && shape("path", { d: `M${this.x(time)} ${top}V${this.height}`, stroke, "stroke-width": 0.75 });
    const hasRoom = (from, until, pixels) => this.x(until) - this.x(from) > pixels;
    return [
      ticks.map(line(18, "#dde1e6")), days.map(line(0, "#8b95a3")),
      ticks.map(({ time, label }) => time >= start && hasRoom(time, end, 6 * label.length + 4) && this.text(this.x(time) + 3, 24, label, { "font-size": 10, fill: "#56606e" })),
      days.map(({ time, label }, at) => hasRoom(time, days[at + 1]?.time ?? end, 76) && this.text(this.x(time) + 3, 10, label, { "font-weight": 700 })),
    ];
  }

  laneNames() {
    const { first, count, height } = this.lanes;
    return laneLabelsOf(this.plan.lanes).slice(first, first + count).map((name, at) => {
      const top = PAPER.ruler + at * height, label = labelWithin({ name, ending: name }, PAPER.labels - 6);
      return [shape("path", { d: `M0 ${top}H${this.right}`, stroke: "#d5dae0", "stroke-width": 0.75 }), this.text(6, top + height / 2, label)];
    });
  }

  box(bar, name, from, to) {
    const look = LOOKS[name], height = look.height * this.lanes.height, x = this.x(from);
    const place = { x, y: this.middleOf(bar.lane) - height / 2, width: Math.max(this.x(to) - x, bar.kind === "process" ? 1 : 0), height };
    const outline = { stroke: look.line ?? "none", "stroke-width": look.lineWidth ?? 0.75 };
    return [shape("rect", { ...place, ...outline, fill: colourOf(this.plan, bar, name) }), look.hatch && shape("rect", { ...place, fill: `url(#hatch-${name})` })];
  }

  bar(bar) {
    const pieces = (bar.pieces ?? [[bar.start, bar.end]]).filter(([start, end]) => this.shows({ lane: bar.lane, start, end }));
    const pin = bar.state === "pinned" && bar.start >= this.times.start && shape("path", { d: `M${this.x(bar.start) - 4} ${this.middleOf(bar.lane - 0.48)}h8l-4 7z` });
    const drawn = pieces.map(([from, to]) => [this.box(bar, lookOf(bar), from, to), bar.kind === "process" && bar.job && this.name(bar, this.x(from), this.x(to))]);
    return shape("g", this.chart.isDimmed(bar) ? { opacity: 2 * DIMMED } : {}, drawn, pin);
  }

  /** In a narrow bar it stands upright, if it is then more complete. */
  name(bar, left, right) {
    const size = 10, x = (left + right) / 2, y = this.middleOf(bar.lane), within = (pixels) => labelWithin(bar.job, (pixels * 11) / size);
    const lying = within(right - left), upright = right - left >= size - 2 ? within(LOOKS[lookOf(bar)].height * this.lanes.height) : "";
    const isUpright = !lying.includes(bar.job.ending) && upright.length > lying.length, words = isUpright ? upright : lying;
    return words && this.text(x, y, words, { "font-size": size, "text-anchor": "middle", transform: `rotate(${isUpright ? -90 : 0} ${x} ${y})` });
  }

  panel(panel, top) {
    const { start, end } = scaleOf(panel, this.plan.end), bottom = top + PAPER.panel - 6;
    const y = (value) => bottom - (PAPER.panel - 12) * clamp((value - start) / (end - start), 0, 1);
    const looks = { area: { fill: "#c4ccd6", stroke: "#56606e" }, line: { fill: "none", stroke: "#1b6e53" }, limit: { fill: "none", stroke: ALARM, "stroke-dasharray": "4 3" } };
    const curves = panel.series.map(({ look, times, values }) => {
      let isJoined = look === "area";
      const steps = times.map((time, at) => {
        const [left, right] = [time, times[at + 1] ?? Infinity].map((moment) => this.x(moment)), wasJoined = isJoined;
        if (left === right) return "";
        isJoined = values[at] !== null && values[at] <= end;
        return isJoined ? `${wasJoined ? "L" : "M"}${left} ${y(values[at])}H${right}` : "";
      }).join("");
      return shape("path", { d: look === "area" ? `M${PAPER.labels} ${y(0)}${steps}V${y(0)}` : steps, ...looks[look] });
    });
    const { major } = new Bokeh.BasicTicker().get_ticks_no_defaults(start, end, NaN, 2);
    const levels = major.filter((level) => start <= level && level <= end).map((level) => this.text(PAPER.labels - 4, y(level), written(level), { "font-size": 9, "text-anchor": "end" }));
    const names = [this.text(6, top + 20, panel.name, { "font-weight": 700 }), this.text(6, top + 34, panel.unit, { "font-size": 10 })];
    return [shape("path", { d: `M0 ${top}H${this.right}`, stroke: "#aab2bd" }), names, levels, curves];
  }

  now() {
    const { now } = this.plan, x = this.x(now);
    const line = shape("path", { d: `M${x} ${PAPER.ruler}V${this.lanesEnd}`, stroke: INK, "stroke-width": 1.5, "stroke-dasharray": "5 3" });
    return now > this.times.start && now < this.times.end && [line, this.text(x + 3, PAPER.ruler + 6, "Now", { "font-size": 9, "font-weight": 700 })];
  }
}
