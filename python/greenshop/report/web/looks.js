// How each kind of box is drawn. No two differ by colour alone.
"use strict";

const INK = "#1c2430", ALARM = "#b3261e";
const FONT = "system-ui, sans-serif";
// Jobs without due dates take these in turn. Their names tell them apart; the tints only help.
const TINTS = ["#a9d3f0", "#b5e3c9", "#f6e3a1", "#dcc6ec", "#f5c6c6", "#b8e4e6", "#d9dfb0", "#d5d9e0"];

// In the order of drawing. `height` is a share of the lane, and `hatch` one of Bokeh's patterns.
const LOOKS = {
  closed: { label: "Closed", fill: "#eceef1", height: 1 },
  down: { label: "Down", fill: "#fbe3e1", hatch: "x", ink: "#c98580", height: 1 },
  standby: { label: "Standby", fill: "#7b8594", height: 0.14 },
  off: { label: "Switched off", fill: "#ffffff", line: "#b6bdc7", height: 0.16 },
  setup: { label: "Setup", fill: "#ffffff", line: "#7b8594", hatch: "/", ink: "#7b8594", height: 0.5 },
  maintenance: { label: "Maintenance", fill: "#39424e", hatch: "+", ink: "#ffffff", height: 0.76 },
  begun: { label: "Begun", fill: "#d3d9df", line: "#7b8594", height: 0.56 },
  work: { label: "Operation", fill: TINTS[0], line: "#35597a", height: 0.76 },
  late: { label: "Late (!)", fill: "#ffb454", line: "#6b3a00", hatch: "\\", ink: "#e08e2b", height: 0.76 },
  broken: { label: "Breaks a rule", fill: "#ff9d94", line: ALARM, lineWidth: 3, height: 0.9 },
};

function lookOf(bar) {
  if (bar.kind !== "process") return bar.kind;
  if (bar.broken || !bar.job) return "broken";
  return bar.job.late ? "late" : bar.state === "begun" ? "begun" : "work";
}

function colourOf(plan, bar, look) {
  return look === "work" && !plan.hasDueDates ? TINTS[bar.job.number % TINTS.length] : LOOKS[look].fill;
}

function legendOf(plan) {
  const used = new Set([...plan.bars.map(lookOf), ...plan.shades.filter((shade) => shade.start < plan.end).map((shade) => shade.kind)]);
  const stripes = { "/": [135], "\\": [45], x: [45, 135], "+": [0, 90] };
  const entries = Object.entries(LOOKS).filter(([name]) => used.has(name)).reverse().map(([, look]) => {
    const swatch = element("i.swatch");
    const hatching = (stripes[look.hatch] ?? []).map((angle) => `repeating-linear-gradient(${angle}deg, ${look.ink} 0 1px, transparent 1px 4px)`);
    Object.assign(swatch.style, { backgroundColor: look.fill, backgroundImage: hatching.join(), borderColor: look.line ?? look.fill, borderWidth: `${look.lineWidth ?? 1}px`, height: `${Math.max(14 * look.height, 3)}px` });
    return element("span", {}, swatch, look.label);
  });
  const hasLimit = plan.panels.some((panel) => panel.series.some(isALimit));
  return [
    ...entries,
    plan.bars.some((bar) => bar.state === "pinned") && element("span", {}, "▼ Pinned"),
    hasLimit && element("span", {}, element("i.swatch.limit"), "Power limit"),
  ];
}

function isALimit(series) {
  return series.look === "limit" && series.values.some((value) => value !== null);
}
