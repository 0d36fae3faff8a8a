// Talking to greenshop on this computer. Every request carries the key from the page's address.
"use strict";

const KEY = new URLSearchParams(location.search).get("key");

/** What greenshop refused, as rows of sheet, cell and message. */
class Refusal extends Error {
  constructor(...faults) {
    super("refused");
    this.faults = faults.map((fault) => (typeof fault === "string" ? { message: fault } : fault));
  }
}

async function ask(path, query = {}, options = {}) {
  const response = await fetch(`${path}?${new URLSearchParams({ ...query, key: KEY })}`, options).catch(() => null);
  if (!response || response.status === 403) {
    throw new Refusal("greenshop has ended. Start it again with “greenshop app”, and use the address that it prints.");
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ faults: [`greenshop refused that: ${response.statusText}.`] }));
  throw new Refusal(...answer.faults);
}

/** If the answer is a file, the browser saves it. */
async function perform(action, values = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(values) };
  const response = await ask(`do/${action}`, {}, options);
  if (!response.headers.has("X-Name")) return;
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: JSON.parse(response.headers.get("X-Name")) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function upload(kind, file, mostBytes, query = {}) {
  if (file.size >= mostBytes) throw new Refusal(`${file.name} is too large: the limit is ${mostBytes / 1e6} MB.`);
  const body = await file.arrayBuffer().catch(() => null);
  if (!body) throw new Refusal(`${file.name} cannot be read. Is it a folder, or still being saved?`);
  await ask(`upload/${kind}`, { ...query, name: file.name }, { method: "POST", body });
}
