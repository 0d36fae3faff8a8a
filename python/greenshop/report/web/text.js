// Making elements and writing numbers. Text is only ever set as text, never parsed as HTML.
"use strict";

/** `spec` is a tag with classes, such as "p.note". A child that is not an element becomes text. */
function element(spec, properties = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    // As a property, a handler that happens to return false would cancel the key or the click.
    if (name.startsWith("on")) made.addEventListener(name.slice("on".length), value);
    else made[name] = value;
  }
  made.classList.add(...classes);
  fill(made, ...children);
  return made;
}

function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().filter((child) => child || child === 0));
}

function button(label, onclick, spec = "button") {
  return element(spec, { type: "button", onclick }, label);
}

function table(header, rows) {
  const cells = (tag, row) => element("tr", {}, row.map((cell) => element(tag, {}, cell)));
  return element("table", {}, element("thead", {}, cells("th", header)), element("tbody", {}, rows.map((row) => cells("td", row))));
}

const ORDINARY = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });

function written(value) {
  if (typeof value !== "number") return String(value ?? "");
  return (Math.abs(value) >= 1 ? ORDINARY : SMALL).format(value + 0);
}

function counted(count, noun) {
  return `${written(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
