// What the page says: faults, warnings, progress, and the screens before there is a plan.
"use strict";

const MOST_ROWS = 300;

function byPlace(rows) {
  if (!rows.some((row) => row.sheet)) return element("div.rows", {}, rows.map((row) => element("p", {}, row.message)));
  const more = rows.length > MOST_ROWS && element("p", {}, `And ${written(rows.length - MOST_ROWS)} more.`);
  const cells = rows.slice(0, MOST_ROWS).map((row) => [row.sheet, row.cell, row.message]);
  return element("div.rows", { tabIndex: 0 }, table(["Sheet", "Cell", "What is wrong"], cells), more);
}

function faultsOf(faults) {
  const advice = faults.some((fault) => fault.cell) && element("b", {}, `${counted(faults.length, "fault")}. Mend the workbook, save it, and drop it here again.`);
  return faults.length > 0 && element("div.message.fault", {}, advice, byPlace(faults));
}

function messagesOf(book) {
  const { warnings, notes } = book, summary = element("summary", {}, `${counted(warnings.length, "warning")} about the workbook`);
  return [
    notes.length > 0 && element("div.message", { role: "status" }, notes.map((note) => element("p", {}, note))),
    warnings.length > 0 && element("details.message.warning", { open: !book.hasPlan }, summary, byPlace(warnings)),
  ];
}

function progressOf({ objective, value, bound, seconds, limit, stopping }) {
  const best = value === null ? "Looking for a first plan" : `Best ${objective} so far: ${written(value)}`;
  const least = bound !== null && `no plan can be below ${written(bound)}`;
  return [element("b", {}, stopping ? "Stopping" : best), [least, `${Math.floor(seconds)} of ${written(limit)} s`].filter(Boolean).map((part) => ` · ${part}`).join("")];
}

function readyScreenOf({ name, description, sheets }) {
  return [
    element("h2", {}, `${name} is ready to solve`),
    element("p", {}, `${description.summary}. Choose what to minimise on the left, and press Solve.`),
    table(["Sheet", "Rows read"], Object.entries(sheets).map(([sheet, rows]) => [sheet, written(rows)])),
  ];
}

/** The one for a real shop comes first. */
function templateCardsOf(templates, act) {
  const names = Object.keys(templates).sort((one, other) => (other === "plant") - (one === "plant"));
  return names.map((problem) => {
    const action = (label, name) => Object.assign(button(label, () => act(name, { problem })), { ariaLabel: `${label}: ${problem}` });
    const actions = element("div.pair", {}, action("Download template", "template"), action("Try it", "open_example"));
    return element("div.card", {}, element("b", {}, problem), element("p", {}, `${templates[problem]}.`), actions);
  });
}
