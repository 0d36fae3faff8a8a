// Shortening names for where there is little room. An odd name never costs the others their short forms.
"use strict";

const SHARE_OF_ODD_NAMES = 0.1, FEW_NAMES = 5, LEAST_LETTERS = 3, MOST_LETTERS = 80;
const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: `11px ${FONT}` });

/** The longest beginning that all share, and that leaves something of each. */
function sharedStart(names) {
  let start = names.length > 1 ? names[0] : "";
  for (const name of names) {
    while (!name.startsWith(start) || (start && name === start)) start = start.slice(0, -1);
  }
  return start;
}

/** As `sharedStart`, but a few names may lack it if that makes it much longer. */
function usualStart(names) {
  const sorted = [...names].sort(), odd = names.length < FEW_NAMES ? 0 : Math.ceil(SHARE_OF_ODD_NAMES * names.length);
  const ofAll = sharedStart(sorted), ofMost = [0, odd >> 1, odd].map((skipped) => sharedStart(sorted.slice(skipped, sorted.length - odd + skipped)));
  return ofMost.reduce((best, start) => (start.length > best.length + 1 ? start : best), ofAll);
}

/** For each name, its ending without what it shares with the names of its kind, such as "WO-27". No two are alike. */
function endingsOf(names) {
  const kinds = new Map(), endings = new Map(), taken = new Set(names);
  for (const name of names) {
    const [kind] = name.match(/^\p{L}*/u);
    if (!kinds.has(kind)) kinds.set(kind, []);
    kinds.get(kind).push(name);
  }
  for (const kind of [...kinds.values()].sort((one, other) => other.length - one.length)) {
    const starts = [usualStart(kind), sharedStart(kind)];
    for (const name of kind) {
      const ending = starts.filter((start) => name.startsWith(start)).map((start) => name.slice(start.length)).find((rest) => rest && !taken.has(rest)) ?? name;
      endings.set(name, ending);
      taken.add(ending);
    }
  }
  return endings;
}

/** A job's labels with their widths, the longest first: its name, its ending, and then the start of that. */
function labelsOf(job) {
  const letters = [...job.ending].slice(0, MOST_LETTERS), cuts = [];
  for (let count = letters.length - 2; count >= LEAST_LETTERS; count--) {
    // A part of a number would pass for another number.
    if (!/\d\d/.test(letters[count - 1] + letters[count])) cuts.push(`${letters.slice(0, count).join("").trimEnd()}…`);
  }
  const texts = [job.name, ...(job.ending === job.name ? [] : [`…${job.ending}`, job.ending]), ...cuts];
  return texts.map((text) => (job.late ? "! " : "") + text.replace(/\s+/g, " ")).map((text) => [text, pen.measureText(text).width + 4]);
}

/** The longest label that fits in letters of 11 pixels. A late job has at least its "!". */
function labelWithin(job, pixels) {
  job.labels ??= labelsOf(job);
  return job.labels.find(([, width]) => width <= pixels)?.[0] ?? (job.late ? "!" : "");
}

/** A lane's name loses its beginning only if it is long. */
function laneLabelsOf(lanes) {
  const endings = endingsOf(lanes);
  return lanes.map((name) => (name.length > 17 && endings.get(name) !== name ? `…${endings.get(name)}` : name));
}
