// The mouse, touch and keys on a chart.
"use strict";

const PIXELS_TO_DRAG = 4, PIXELS_TO_HIT = 3, PIXELS_TO_SNAP = 5, ZOOM_STEP = 1.6;

class Gestures {
  constructor(chart, viewer) {
    Object.assign(this, { chart, viewer, press: null });
    const on = (kind, handle) => chart.element.addEventListener(kind, (event) => handle.call(this, event), { passive: false });
    on("pointerdown", this.begin);
    on("pointermove", this.move);
    on("pointerup", this.end);
    on("pointercancel", this.cancel);
    on("pointerleave", () => viewer.tooltip.hide());
    on("wheel", this.wheel);
    on("keydown", this.key);
  }

  barUnder(event) {
    const { chart } = this, box = chart.scroller.getBoundingClientRect();
    if (event.clientY < box.top || event.clientY > box.bottom || event.clientX < box.left + LABEL_WIDTH) return undefined;
    return chart.plan.barAt(chart.laneAt(event.clientY), chart.timeAt(event.clientX), PIXELS_TO_HIT * chart.timePerPixel);
  }

  begin(event) {
    if (event.button !== 0 || event.target === this.chart.scroller) return; // the latter is its scroll bar
    const bar = this.barUnder(event);
    this.press = { x: event.clientX, y: event.clientY, lastX: event.clientX, bar, moves: this.viewer.canMove(bar), isDrag: false };
    this.chart.element.setPointerCapture(event.pointerId);
  }

  move(event) {
    const { chart, press, viewer } = this;
    if (!press) return this.hover(event);
    press.isDrag ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > PIXELS_TO_DRAG;
    if (!press.isDrag) return;
    if (press.moves) return this.aim(event);
    viewer.tooltip.hide();
    chart.pan(press.lastX - event.clientX);
    press.lastX = event.clientX;
  }

  hover(event) {
    const { chart, viewer } = this, bar = this.barUnder(event), time = chart.timeAt(event.clientX);
    chart.element.style.cursor = viewer.canMove(bar) ? "move" : bar?.job ? "pointer" : "grab";
    if (bar) viewer.tooltip.show(event, detailsOf(chart.plan, bar));
    else if (event.target.closest(".panel") && time >= chart.times.start) viewer.tooltip.show(event, readingsAt(chart.plan, time));
    else viewer.tooltip.hide();
  }

  /** Where the dragged operation would go: at a round time, or right after another that is near. */
  aim(event) {
    const { chart, press } = this, { plan, timePerPixel } = chart, { bar } = press;
    const box = chart.scroller.getBoundingClientRect();
    chart.scroller.scrollTop += event.clientY - clamp(event.clientY, box.top, box.bottom);
    const lane = clamp(chart.laneAt(event.clientY), 0, plan.lanes.length - 1);
    const wish = bar.start + (event.clientX - press.x) * timePerPixel;
    const ends = [...plan.byLane[lane], ...bar.job.route].filter((one) => one !== bar && one.kind === "process").map((one) => one.end);
    const near = [bar.start, ...ends].find((time) => Math.abs(time - wish) < PIXELS_TO_SNAP * timePerPixel);
    press.target = { lane, start: Math.max(near ?? plan.time.rounded(wish, timePerPixel), plan.now) };
    const length = (bar.pieces ?? [[bar.start, bar.end]]).reduce((sum, [from, to]) => sum + to - from, 0);
    const sizes = { left: chart.pixelOf(press.target.start), top: lane * chart.laneHeight, width: length / timePerPixel, height: chart.laneHeight };
    for (const [name, pixels] of Object.entries(sizes)) chart.ghost.style[name] = `${pixels}px`;
    chart.ghost.hidden = false;
    const warning = bar.options && !bar.options.includes(lane) && `Only on ${bar.options.map((one) => plan.lanes[one]).join(" or ")}`;
    this.viewer.tooltip.show(event, [element("b", {}, plan.lanes[lane]), element("div", {}, plan.time.moment(press.target.start)), warning && element("div.alarm", {}, warning)]);
  }

  end() {
    const { press, viewer } = this;
    this.cancel();
    if (press && !press.isDrag) viewer.select(press.bar?.job ? this.chart.plan.find(press.bar.job.name, press.bar.operation) ?? press.bar.job.route[0] : null);
    const hasMoved = press?.target && (press.target.lane !== press.bar.lane || press.target.start !== press.bar.start);
    if (hasMoved) viewer.move(press.bar, press.target.lane, press.target.start);
  }

  cancel() {
    this.press = null;
    this.chart.ghost.hidden = true;
    this.viewer.tooltip.hide();
  }

  /** A plain turn of the wheel is left to scroll. A pinch arrives as one with Ctrl. */
  wheel(event) {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (event.ctrlKey || event.metaKey) this.chart.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 100), this.chart.timeAt(event.clientX));
    else if (sideways) this.chart.pan(sideways);
    else return;
    event.preventDefault();
    this.viewer.tooltip.hide();
  }

  key(event) {
    const { chart, viewer } = this, current = chart.focus.bar;
    const around = current && current.start >= chart.times.start && current.start <= chart.times.end ? current.start : undefined;
    const go = (along, across) => () => {
      if (event.shiftKey) return chart.pan((along * chart.width) / 4);
      viewer.point(current ? chart.plan.neighbour(current, along, across) ?? current : chart.plan.operations[0]);
    };
    const action = {
      ArrowLeft: go(-1, 0), ArrowRight: go(1, 0), ArrowUp: go(0, -1), ArrowDown: go(0, 1),
      "+": () => chart.zoom(ZOOM_STEP, around), "=": () => chart.zoom(ZOOM_STEP, around), "-": () => chart.zoom(1 / ZOOM_STEP, around),
      0: () => chart.fit(),
      Enter: () => viewer.select(current ?? chart.plan.operations[0]),
      Escape: () => (this.press ? this.cancel() : viewer.select(null)),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
