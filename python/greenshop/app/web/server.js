// Talking to greenshop on this computer. Every request carries the key from the page's address.
"use strict";

const KEY = new URLSearchParams(location.search).get("key");

/** What greenshop refused, as rows of sheet, cell and message. Or else it has a `question` to ask first. */
class Refusal extends Error {
  constructor(faults, question = null) {
    super("refused");
    this.faults = faults.map((fault) => (typeof fault === "string" ? { message: fault } : fault));
    this.question = question;
  }
}

/** `answers` are the topics of the questions to which the user has said yes. */
function addressOf(path, query = {}, answers = []) {
  return `${path}?${new URLSearchParams([...Object.entries(query), ...answers.map((topic) => ["yes", topic]), ["key", KEY]])}`;
}

async function ask(address, options = {}) {
  const response = await fetch(address, options).catch(() => null);
  if (!response || response.status === 403) {
    throw new Refusal(["greenshop has ended. Start it again with “greenshop app”, and use the address that it prints."]);
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ faults: [`greenshop refused that: ${response.statusText}.`] }));
  throw new Refusal(answer.faults ?? [], answer.question);
}

/** If the answer is a file, the browser saves it. */
async function perform(action, values, answers) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(values) };
  const response = await ask(addressOf(`do/${action}`, {}, answers), options);
  if (!response.headers.has("X-Name")) return;
  const href = URL.createObjectURL(await response.blob());
  saveFile(href, JSON.parse(response.headers.get("X-Name")));
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function saveFile(href, name) {
  element("a", { href, download: name }).click();
}
