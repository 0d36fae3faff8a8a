// The Bokeh plots above and below the lanes: the ruler, and the panels for power and price.
"use strict";

const field = (name) => ({ field: name });
const RULER_HEIGHT = 36, PANEL_HEIGHT = 68;

/** One whose drawing area is its whole canvas, apart from `options`. Gestures are handled outside it. */
function barePlot(low, high, height, options = {}) {
  return Bokeh.Plotting.figure({
    x_range: new Bokeh.Range1d({ start: 0, end: 1 }), y_range: new Bokeh.Range1d({ start: low, end: high }), width: 100, height,
    x_axis_type: null, y_axis_type: null, tools: [], toolbar_location: null, min_border: 0, outline_line_color: null,
    ...options,
  });
}

/** Adds a glyph whose data are replaced later. Returns the function that does so, from a list of rows. */
function layer(plot, glyph, columns, look) {
  const dataOf = (rows) => Object.fromEntries(columns.map((name) => [name, rows.map((row) => row[name])]));
  const source = new Bokeh.ColumnDataSource({ data: dataOf([]) });
  const positional = glyph === "vspan" ? [field("x")] : []; // Bokeh would take a lone argument for its x
  plot[glyph](...positional, { source, ...Object.fromEntries(columns.map((name) => [name, field(name)])), ...look });
  let count = 0;
  return (rows) => {
    if (rows.length || count) source.data = dataOf(rows);
    count = rows.length;
  };
}

function letters(size, look = {}) {
  return { text_font: FONT, text_font_size: `${size}px`, text_color: INK, text_baseline: "middle", ...look };
}

class Ruler {
  constructor() {
    this.plot = barePlot(0, 1, RULER_HEIGHT);
    this.setLines = layer(this.plot, "segment", ["x0", "x1", "y1"], { y0: 0, line_color: "#aab2bd" });
    this.setTicks = layer(this.plot, "text", ["x", "text"], letters(11, { y: 0.24, x_offset: 4, text_color: "#56606e" }));
    this.setDays = layer(this.plot, "text", ["x", "text"], letters(12, { y: 0.72, x_offset: 4, text_font_style: "bold" }));
  }

  draw({ ticks, days }, low, high, timePerPixel) {
    const line = (top) => ({ time }) => ({ x0: time, x1: time, y1: top });
    const fits = (from, until, pixels) => Math.min(until, high) - from > pixels * timePerPixel;
    this.setLines([...ticks.map(line(0.4)), ...days.map(line(1))]);
    this.setTicks(ticks.filter((tick) => tick.time >= low && fits(tick.time, high, 7 * tick.label.length + 4)).map((tick) => ({ x: tick.time, text: tick.label })));
    const named = days.map((day, at) => ({ x: Math.max(day.time, low), text: day.label, until: days[at + 1]?.time ?? high }));
    this.setDays(named.filter((day) => fits(day.x, day.until, 78)));
  }
}

/** A limit far above the power would flatten it, so the scale leaves that out. */
function scaleOf(panel, planEnd) {
  const during = (series) => series.values.filter((value, at) => value !== null && series.times[at] <= planEnd);
  const extreme = (pick, values) => values.reduce((best, value) => pick(best, value), 0);
  const values = during(panel.series[0]), most = extreme(Math.max, values);
  const limits = panel.series.filter(isALimit).flatMap(during).filter((limit) => limit <= 5 * most);
  return { start: 1.1 * extreme(Math.min, values), end: 1.1 * extreme(Math.max, [most, ...limits]) || 1 };
}

class Panel {
  constructor(labelWidth) {
    const borders = { min_border_left: labelWidth, min_border_top: 8, min_border_bottom: 6 };
    this.plot = barePlot(0, 1, PANEL_HEIGHT, { y_axis_type: "linear", ...borders });
    const [axis] = this.plot.left;
    axis.setv({ ticker: new Bokeh.BasicTicker({ desired_num_ticks: 3, num_minor_ticks: 0 }), major_label_text_font: FONT, axis_line_color: null, major_tick_line_color: null });
    this.setGrid = layer(this.plot, "vspan", ["x"], { line_color: "#dde1e6" });
    this.setters = {
      area: layer(this.plot, "patch", ["x", "y"], { fill_color: "#c4ccd6", line_color: "#56606e" }),
      line: layer(this.plot, "line", ["x", "y"], { line_color: "#1b6e53", line_width: 1.5 }),
      limit: layer(this.plot, "line", ["x", "y"], { line_color: ALARM, line_width: 1.5, line_dash: "dashed" }),
    };
  }

  show(panel, planEnd, end) {
    this.plot.y_range.setv(scaleOf(panel, planEnd));
    for (const { look, times, values: levels } of panel.series) {
      const corners = times.flatMap((x, at) => [x, times[at + 1] ?? end].map((time) => ({ x: time, y: levels[at] ?? NaN })));
      this.setters[look](look === "area" ? [{ x: times[0], y: 0 }, ...corners, { x: end, y: 0 }] : corners);
    }
  }
}
