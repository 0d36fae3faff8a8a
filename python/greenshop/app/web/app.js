// The local page. All that it shows is held by greenshop, and asked for again after each action.
"use strict";

const POLL_WHILE_SEARCHING = 300, POLL_WHILE_IDLE = 2000; // milliseconds

class App {
  constructor() {
    Object.assign(this, { state: null, goal: new GoalForm(), isBusy: false, showsTemplates: false, ownFaults: [], shown: {} });
    this.refreshing = Promise.resolve();
    this.viewer = new Viewer(byId("viewer"), { editor: this.editor() });
    this.connectButtons();
    this.connectForms();
    this.connectFiles();
    this.poll();
  }

  editor() {
    const target = (bar) => ({ order: bar.job.name, operation: bar.operation });
    const move = (bar, machine, start) => this.perform("move", { ...target(bar), machine, start });
    const pin = (bar, pinned) => this.perform("pin", { ...target(bar), pinned });
    return {
      isOn: () => Boolean(this.state?.book?.description.can_replan && !this.state.search),
      move,
      controlsFor: (plan, bar) => editorControls(plan, bar, (...place) => move(bar, ...place), (pinned) => pin(bar, pinned)),
    };
  }

  connectButtons() {
    for (const name of ["undo", "redo"]) byId(name).onclick = () => this.perform(name);
    for (const kind of ["xlsx", "html"]) byId(`download-${kind}`).onclick = () => this.perform("download", { kind });
    byId("stop").onclick = () => this.act(() => ask("stop", {}, { method: "POST" }));
    byId("solver").onchange = () => fill(byId("command"), this.state.exported.commands[byId("solver").value]);
    byId("show-templates").onclick = () => {
      this.showsTemplates = !this.showsTemplates;
      this.render();
    };
    addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.target.matches("input")) return;
      const name = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
      if (name) byId(name).click();
    });
  }

  connectForms() {
    const onSubmit = (id, send) => {
      byId(id).onsubmit = (event) => {
        event.preventDefault();
        if (byId("goal").reportValidity()) send({ ...this.goal.values(), ...Object.fromEntries(id === "goal" ? [] : new FormData(event.target)) });
      };
    };
    onSubmit("goal", (values) => this.perform("solve", values));
    onSubmit("replan", (values) => this.perform("replan", values));
    onSubmit("export", (values) => this.perform("export", values));
    onSubmit("downtime", async (values) => {
      await this.perform("add_downtime", { ...values, machine: values.machine || null });
      byId("replan-part").open = true;
      byId("replan").elements.now.value = values.start;
    });
  }

  connectFiles() {
    const kinds = { "workbook-file": "open", "prices-file": "prices", "solution-file": "solution" };
    for (const [id, kind] of Object.entries(kinds)) {
      byId(id).onchange = ({ target }) => {
        if (target.files.length) this.upload(kind, target.files[0]);
        target.value = ""; // so that the same file can be chosen again once it is mended
      };
    }
    const pickers = { open: "workbook-file", "drop-zone": "workbook-file", "add-prices": "prices-file", import: "solution-file" };
    for (const [id, input] of Object.entries(pickers)) byId(id).onclick = () => byId(input).click();
    addEventListener("dragover", (event) => {
      event.preventDefault();
      byId("dropping").hidden = !event.dataTransfer.types.includes("Files");
    });
    byId("dropping").ondragleave = () => (byId("dropping").hidden = true);
    addEventListener("drop", async (event) => {
      event.preventDefault();
      byId("dropping").hidden = true;
      const workbooksFirst = [...event.dataTransfer.files].sort((one, other) => (this.kindOf(other) === "open") - (this.kindOf(one) === "open"));
      for (const file of workbooksFirst) if (!(await this.upload(this.kindOf(file), file))) break;
    });
  }

  /** JSON may be prices or a solver's solution; after an export it is taken for the solution. */
  kindOf({ name }) {
    const { book, exported } = this.state;
    if (/\.(xlsx|xlsm|xls|ods)$/i.test(name) || !book) return "open";
    return /\.csv$/i.test(name) || (/\.json$/i.test(name) && book.description.can_replan && !exported) ? "prices" : "solution";
  }

  upload(kind, file) {
    return this.act(() => upload(kind, file, this.state.mostUploadBytes, { column: byId("price-column").value }));
  }

  perform(action, values = {}) {
    return this.act(() => perform(action, { ...values, point: this.viewer.pointNumber }), action === "template");
  }

  /** Returns whether it worked. */
  async act(work, keepsScreen = false) {
    if (this.isBusy) return false;
    this.isBusy = true;
    this.ownFaults = [];
    this.render();
    await work().catch((error) => (this.ownFaults = error.faults ?? [{ message: String(error) }]));
    this.showsTemplates &&= keepsScreen;
    await this.refresh();
    this.isBusy = false;
    this.render();
    if (this.ownFaults.length) byId("faults").scrollIntoView({ block: "nearest" });
    this.schedulePoll();
    return !this.ownFaults.length;
  }

  schedulePoll() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.poll(), this.state?.search ? POLL_WHILE_SEARCHING : POLL_WHILE_IDLE);
  }

  async poll() {
    await this.refresh();
    this.schedulePoll();
  }

  /** One after another, so that an old answer never replaces a newer one. */
  refresh() {
    this.refreshing = this.refreshing.then(async () => {
      try {
        const state = await (await ask("state")).json();
        const isRushed = state.search && performance.now() < this.restUntil;
        const view = state.viewVersion === this.viewVersion || isRushed ? undefined : await this.fetchView(state);
        Object.assign(this, { state, lostContact: [] });
        if (view !== undefined) this.hasView = view !== null;
        this.render();
        if (view) this.showView(view);
        this.ifChanged("editing", this.viewer.editor.isOn(), () => this.viewer.plan && this.viewer.select(this.viewer.chosen));
      } catch (error) {
        this.lostContact = error.faults ?? [{ message: String(error) }];
        this.render();
      }
    });
    return this.refreshing;
  }

  /** Describing a large plan takes the search's time, so during one it is asked for only now and then. */
  async fetchView(state) {
    const began = performance.now(), view = await (await ask("view")).json();
    this.restUntil = performance.now() + 6 * (performance.now() - began);
    this.viewVersion = state.viewVersion;
    return view;
  }

  showView(view) {
    this.viewer.show(view);
    if (this.viewer.plan.clock) fillCalendarForms(this.viewer.plan);
  }

  /** What has not changed is left alone, with its focus, its selection and what has been typed into it. */
  ifChanged(name, value, update) {
    const text = JSON.stringify(value);
    if (this.shown[name] !== text) update();
    this.shown[name] = text;
  }

  render() {
    const faults = [this.lostContact, this.ownFaults, this.state?.faults].find((list) => list?.length) ?? [];
    this.ifChanged("faults", faults, () => fill(byId("faults"), faultsOf(faults)));
    if (!this.state) return;
    const { book, search, templates } = this.state, showsBook = Boolean(book) && !this.showsTemplates;
    const visible = {
      welcome: !showsBook, side: showsBook, messages: showsBook, ready: showsBook && !this.hasView && !search,
      viewer: showsBook && this.hasView, progress: search, solve: !search, stop: search, "show-templates": book,
    };
    for (const [id, isVisible] of Object.entries(visible)) byId(id).hidden = !isVisible;
    for (const part of document.querySelectorAll(".idle-only")) part.disabled = Boolean(search);
    document.body.classList.toggle("is-busy", this.isBusy);
    fill(byId("busy"), this.isBusy && "Working…");
    this.ifChanged("button", this.showsTemplates, () => fill(byId("show-templates"), this.showsTemplates ? "Back to the plan" : "Templates"));
    this.ifChanged("templates", templates, () => fill(byId("templates"), templateCardsOf(templates, (...action) => this.perform(...action))));
    for (const name of ["undo", "redo"]) {
      Object.assign(byId(name), { disabled: !this.state[name], title: this.state[name] ? `${capitalised(name)} ${this.state[name]}` : "" });
    }
    fill(byId("book-name"), book?.name);
    if (book) this.renderBook(book);
    if (search) {
      fill(byId("progress-text"), progressOf(search));
      Object.assign(byId("progress").querySelector("progress"), { max: search.limit, value: search.seconds });
    }
  }

  renderBook(book) {
    const { goal, exported } = this.state;
    this.ifChanged("goal", [book.name, book.description, goal], () => this.goal.fill(book.description, goal));
    this.ifChanged("step", book.step, () => {
      fill(byId("messages"), messagesOf(book));
      fill(byId("ready"), readyScreenOf(book));
    });
    byId("changes").hidden = !book.description.can_replan;
    for (const part of document.querySelectorAll(".needs-plan")) part.hidden = !book.hasPlan;
    byId("exported").hidden = !exported;
    this.ifChanged("exported", exported, () => {
      if (!exported) return;
      offer(byId("solver"), asChoices(Object.keys(exported.commands)));
      byId("solver").onchange();
      fill(byId("export-notes"), exported.notes.join(" "));
    });
  }
}

const app = new App();
