// The two kinds of time axis: plain numbers, and a plant's calendar.
"use strict";

const PIXELS_PER_TICK = 64;
const MINUTE = 60_000, HOUR = 60 * MINUTE, DAY = 24 * HOUR;

class PlainTime {
  constructor(unit) {
    this.unit = unit;
    this.ticker = new Bokeh.BasicTicker();
  }

  moment(time) {
    return written(time);
  }

  length(time) {
    return `${written(time)} ${this.unit}`.trim();
  }

  stretch(start, end) {
    return `${written(start)} to ${this.length(end)}`;
  }

  ruler(low, high, width) {
    const { major } = this.ticker.get_ticks_no_defaults(low, high, NaN, width / PIXELS_PER_TICK / 1.5);
    const label = (time) => time.toLocaleString("en", { maximumSignificantDigits: 10 });
    return { ticks: major.map((time) => ({ time, label: label(time) })), days: [] };
  }
}

/** A "wall" time is what the plant's clock shows, held as if it were UTC. The reader's own zone plays no part. */
class CalendarTime {
  constructor(clock) {
    this.origin = Date.parse(clock.zone ? clock.start.replace(/(\d\d)$/, ":$1") : `${clock.start}Z`);
    this.unit = 1000 * clock.unitSeconds;
    this.step = clock.step;
    this.offsets = clock.zone && new Intl.DateTimeFormat("en", { timeZone: clock.zone, timeZoneName: "longOffset" });
  }

  offsetAt(instant) {
    const found = this.offsets && this.offsets.format(instant).match(/GMT([+-])(\d\d):(\d\d)/);
    return found ? Number(`${found[1]}1`) * (found[2] * HOUR + found[3] * MINUTE) : 0;
  }

  wall(time) {
    const instant = this.origin + Math.round(time * this.unit);
    return instant + this.offsetAt(instant);
  }

  timeAt(wall) {
    return (wall - this.offsetAt(wall - this.offsetAt(wall)) - this.origin) / this.unit;
  }

  static day(wall) {
    const [weekday, day, month] = new Date(wall).toUTCString().split(/,? /);
    return `${weekday} ${Number(day)} ${month}`;
  }

  static hour(wall) {
    return new Date(wall).toISOString().slice(11, 19).replace(/:00$/, "");
  }

  /** As a datetime-local input holds it. */
  forInput(time) {
    return new Date(this.wall(time)).toISOString().slice(0, 16);
  }

  moment(time) {
    return `${CalendarTime.day(this.wall(time))} ${CalendarTime.hour(this.wall(time))}`;
  }

  stretch(start, end) {
    const isOneDay = CalendarTime.day(this.wall(start)) === CalendarTime.day(this.wall(end));
    return `${this.moment(start)} to ${isOneDay ? CalendarTime.hour(this.wall(end)) : this.moment(end)}`;
  }

  length(time) {
    const seconds = Math.round((time * this.unit) / 1000);
    const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "min"], [seconds % 60, "s"]];
    return parts.filter(([count]) => count).map(([count, unit]) => `${written(count)} ${unit}`).join(" ") || "0 min";
  }

  /** Moments at which the clock shows a whole number of `every`, from the one before `low`. */
  marks(low, high, every, label) {
    const found = [];
    for (let wall = Math.floor(this.wall(low) / every) * every; wall <= this.wall(high) + HOUR; wall += every) {
      const time = this.timeAt(wall);
      if (this.wall(time) === wall || every >= DAY) found.push({ time, label: label(wall) });
    }
    return found;
  }

  ruler(low, high, width) {
    const least = ((high - low) * this.unit * PIXELS_PER_TICK) / width;
    const every = [1, 5, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE).find((one) => one >= 0.75 * least);
    const daysApart = Math.ceil((1.3 * least) / DAY);
    return {
      ticks: every ? this.marks(low, high, every, CalendarTime.hour) : [],
      days: this.marks(low, high, daysApart * DAY, CalendarTime.day),
    };
  }

  /** The nearest round moment that the zoom lets one aim at, on a time step. */
  rounded(time, timePerPixel) {
    const aim = 2 * timePerPixel * this.unit;
    const every = [1, 5, 15, 30].map((minutes) => minutes * MINUTE).find((one) => one >= aim) ?? HOUR;
    const wall = this.wall(time);
    return Math.round((time + (Math.round(wall / every) * every - wall) / this.unit) / this.step) * this.step;
  }
}
