// The local page. All that it shows is held by greenshop, and asked for again after each action.
"use strict";

const POLL_WHILE_SEARCHING = 300, POLL_WHILE_IDLE = 2000; // milliseconds
const BYTES_TO_ASK_FIRST = 20e6;

class App {
  constructor() {
    Object.assign(this, { state: null, goal: new GoalForm(), isBusy: false, showsTemplates: false, ownFaults: [], question: null, shown: {} });
    this.bytesToAskFirst = BYTES_TO_ASK_FIRST;
    this.acting = this.refreshing = Promise.resolve();
    this.viewer = new Viewer(byId("viewer"), { editor: this.editor() });
    this.connectButtons();
    this.connectForms();
    this.files = new Files(this);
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
    // Buttons come and go, so the second click of a double click may land on one that takes the first one back.
    addEventListener("click", (event) => {
      if (event.detail < 2 || !event.target.closest(":is(#side, #question, #templates, .editor) button")) return;
      event.preventDefault();
      event.stopPropagation();
    }, { capture: true });
    for (const name of ["undo", "redo"]) byId(name).onclick = () => this.perform(name, {}, { showsThePlansGoal: true });
    for (const kind of ["xlsx", "html"]) {
      byId(`download-${kind}`).onclick = () => this.perform("download", { kind });
      byId(`download-all-${kind}`).onclick = () => this.perform("download", { kind, point: null });
    }
    byId("stop").onclick = () => this.acting.then(() => this.act(() => ask(addressOf("stop"), { method: "POST" })));
    byId("save-model").onclick = () => this.saveModel();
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
    onSubmit("export", (values) => this.act(async (answers) => {
      await perform("export", values, answers);
      this.awaitedModel = { insteadOf: this.state.exported?.name };
    }));
    onSubmit("downtime", async (values) => {
      if (await this.perform("add_downtime", { ...values, machine: values.machine || null })) byId("replan-part").open = true;
    });
  }

  perform(action, values = {}, options = {}) {
    const sent = { point: this.viewer.pointNumber, ...values };
    return this.act((answers) => perform(action, sent, answers), { keepsScreen: action === "template", ...options });
  }

  /** Resolves to whether it worked. `work` is given the topics of the questions to which the user has said yes. */
  act(work, options = {}, answers = []) {
    if (this.isBusy) return Promise.resolve(false);
    this.acting = this.carryOut(work, options, answers);
    return this.acting;
  }

  async carryOut(work, options, answers) {
    Object.assign(this, { isBusy: true, ownFaults: [], question: null, lastFocus: document.activeElement });
    this.render();
    const refusal = await work(answers).then(() => null, (error) => error);
    if (refusal) this.ownFaults = refusal.faults ?? [{ message: String(refusal) }];
    if (refusal?.question) this.question = { ...refusal.question, agree: () => this.act(work, options, [...answers, refusal.question.topic]) };
    if (refusal?.question?.topic === "reports") byId("replan-part").open = true;
    this.showsTemplates &&= Boolean(options.keepsScreen);
    await this.refresh();
    this.isBusy = false;
    this.render(options.showsThePlansGoal && !refusal);
    if (refusal) byId(this.question ? "question" : "faults").scrollIntoView({ block: "nearest" });
    this.schedulePoll();
    return !refusal;
  }

  /** Once the model that was asked for is written: a small one is saved, and of a large one the size is told first. */
  offerModel() {
    const { exported } = this.state, { insteadOf } = this.awaitedModel;
    this.awaitedModel = null;
    if (!exported || exported.name === insteadOf) return;
    if (exported.bytes < this.bytesToAskFirst) return this.saveModel();
    const size = sizeInWords(exported.bytes);
    this.question = { text: `The model is large: ${exported.name} has ${size}.`, yes: `Download ${size}`, agree: () => this.saveModel() };
  }

  saveModel() {
    this.question = null;
    saveFile(addressOf("model"), this.state.exported.name);
    this.render();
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
        const awaitsModel = this.awaitedModel; // a state that was asked for before the export says nothing of it
        const state = await (await ask(addressOf("state"))).json();
        const isRushed = state.search && performance.now() < this.restUntil;
        const view = state.viewVersion === this.viewVersion || isRushed ? undefined : await this.fetchView(state);
        Object.assign(this, { state, lostContact: [] });
        if (view !== undefined) this.hasView = view !== null;
        if (awaitsModel && !state.search) this.offerModel();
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
    const began = performance.now(), view = await (await ask(addressOf("view"))).json();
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

  render(showsThePlansGoal = false) {
    this.renderAlerts();
    if (!this.state) return;
    const { book, search, templates } = this.state, showsBook = Boolean(book) && !this.showsTemplates;
    const visible = {
      welcome: !showsBook, side: showsBook, messages: showsBook, ready: showsBook && !this.hasView && !search,
      viewer: showsBook && this.hasView, progress: search, stop: search, "show-templates": book,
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
    fill(byId("book-name"), book && `${book.name}, opened at ${book.opened}`);
    if (book) this.renderBook(book, showsThePlansGoal);
    if (search) this.renderProgress(search);
    else if (!this.isBusy) this.restoreFocus();
  }

  renderAlerts() {
    const faults = [this.lostContact, this.ownFaults, this.state?.faults].find((list) => list?.length) ?? [];
    const told = [faults, this.state?.refused, this.state?.book?.name], { question } = this;
    this.ifChanged("faults", told, () => fill(byId("faults"), faultsOf(...told)));
    const cancel = () => {
      this.question = null;
      this.lastFocus = this.focusBeforeQuestion;
      this.render();
    };
    this.ifChanged("question", question, () => {
      fill(byId("question"), question && questionOf(question, question.agree, cancel));
      if (!question) return;
      this.focusBeforeQuestion = document.activeElement;
      byId("question").querySelector("button:last-child").focus(); // so that a second Enter agrees to nothing
    });
  }

  renderProgress(search) {
    const bar = byId("progress").querySelector("progress"), label = search.limit ? "Stop and keep the best" : "Stop";
    fill(byId("progress-text"), progressOf(search));
    this.ifChanged("stop", label, () => fill(byId("stop"), label));
    if (search.limit) Object.assign(bar, { max: search.limit, value: search.seconds });
    else bar.removeAttribute("value");
  }

  /** A control loses the focus while a search disables it. */
  restoreFocus() {
    if (document.activeElement === document.body) this.lastFocus?.focus({ preventScroll: true });
    this.lastFocus = null;
  }

  renderBook(book, showsThePlansGoal) {
    const { goal, exported } = this.state;
    this.goal.show(book, goal, showsThePlansGoal);
    this.ifChanged("step", book.step, () => {
      fill(byId("messages"), messagesOf(book));
      fill(byId("ready"), readyScreenOf(book));
    });
    byId("changes").hidden = !book.description.can_replan;
    for (const part of document.querySelectorAll(".needs-plan")) part.hidden = !book.hasPlan;
    byId("whole-front").hidden = !book.points;
    byId("exported").hidden = !exported;
    this.ifChanged("exported", exported, () => {
      if (!exported) return;
      fill(byId("save-model"), `Save ${exported.name} (${sizeInWords(exported.bytes)})`);
      offer(byId("solver"), asChoices(Object.keys(exported.commands)));
      byId("solver").onchange();
      fill(byId("export-notes"), exported.notes.join(" "));
    });
  }
}

const app = new App();
