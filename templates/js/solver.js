/* Lowers a root to loops, step for step as templates/c/ does, which gives the reasons: Newton's method, and
 * predictor-corrector continuation (Allgower and Georg 1990). It knows no mechanics.
 * A point is an array. A walker is a point, its anchor and its heading; a memory is those three in one array. */
const [PASSED, FAILED, SINGULAR] = [0, 1, 2];
const rounding = (power) => +(Number.EPSILON ** power).toPrecision(2);
const [LONGEST, TINY, WIDEST, NOTICED, SHORTEST] = [0.5, ...[0.25, 0.1, 0.38, 0.6].map(rounding)];
const [FINE, ROUGH] = [0.9, 0.45].map(rounding);
const [STRAIGHT, SHORT_WAY, FORWARDS] = [0, 1, 2];
const walkerAt = (point) => ({ point: [...point], anchor: [...point], heading: point.map(() => 0) });

/* A tie goes to the even number, as in the kernels. */
function nearest(a) {
  return Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a);
}

/* The given entries come first in a point. `step` and `readout` give an array, or else a fault. */
class Solver {
  constructor(facts, step, readout) {
    Object.assign(this, facts, { step, readout, iterates: facts.stepped.length > 0 });
    this.given = this.entries.filter(({ role }) => role === "GIVEN");
    const home = this.entries.map((entry) => entry.home);
    this.home = this.started(home)?.point ?? home;
    [this.circuit, this.gain] = [0, home.map(() => 0)];
    this.bounds = this.given.map((entry, g) => [-1, 1].map((direction) =>
      entry.home + direction * (this.surveyed && entry.watched ? this.survey(g, direction) : entry.reach)));
  }

  /* The memory at these given entries, which starts with the point; or null. */
  solve(given, memory) {
    const walker = memory ? this.track(given, memory) : this.fromHome(given);
    return walker && [...walker.point, ...walker.anchor, ...walker.heading];
  }

  isNear(given) {
    return !this.guarded || this.bounds.every(([low, high], g) => given[g] >= low && given[g] <= high);
  }

  fromHome(given) {
    const point = [...given, ...this.home.slice(given.length)];
    this.budget = this.stepsInARun;
    const direct = this.isNear(given) && !(this.iterates && this.converge(point, FINE));
    const found = direct ? this.started(point) : null;
    const wound = found && this.winding.some((i) => Math.abs(found.point[i] - this.home[i]) > 1.5);
    return direct && !wound ? found : this.reach(given);
  }

  reach(given) {
    const circuits = this.circuit > 0 ? nearest((given[0] - this.home[0]) / this.circuit) : 0;
    const start = this.home.map((value, i) => value + circuits * this.gain[i]);
    this.align(given, start);
    const last = !this.follows ? -1 : !this.shortWay ? STRAIGHT : given.length > 1 ? FORWARDS : SHORT_WAY;
    for (let kind = STRAIGHT; kind <= last; kind++) {
      const { way, wrapped } = this.wayFrom(start, given, kind), walker = walkerAt(start);
      if ((wrapped || kind === STRAIGHT) && this.walk(given, way, walker, false)) return walker;
    }
    const holds = this.lenient || (!this.iterates && this.isNear(given));
    return holds ? this.started([...given, ...start.slice(given.length)]) : null;
  }

  track(given, memory) {
    if (!this.follows) return this.reach(given);
    const n = this.entries.length, [point, anchor, heading] = [0, n, 2 * n].map((i) => memory.slice(i, i + n));
    const walker = { point, anchor, heading };
    this.align(given, anchor, heading);
    return this.walk(given, this.wayFrom(anchor, given, SHORT_WAY).way, walker, true) ? walker : null;
  }

  /* Gives a point's quaternions the signs that bring them nearer the given ones. So with any heading. */
  align(given, point, heading = []) {
    for (const entries of this.quaternions.map((at) => [at, at + 1, at + 2, at + 3]))
      if (entries.reduce((sum, i) => sum + point[i] * given[i], 0) < 0)
        for (const i of entries) [point[i], heading[i]] = [-point[i], -heading[i]];
  }

  started(rough) {
    const point = [...rough];
    this.budget = this.stepsInARun;
    return this.correct(point, FINE) ? null : walkerAt(point);
  }

  correct(point, tolerance) {
    if (!this.iterates) this.budget--;
    const found = (this.iterates && this.converge(point, tolerance)) || this.readout(point);
    if (!Array.isArray(found)) return found;
    this.readOut.forEach((i, k) => (point[i] = found[k]));
    return PASSED;
  }

  converge(point, tolerance) {
    for (let count = 0, limit = 0.5, last = 0; count < this.stepsInARun && this.budget > 0; count++) {
      const next = this.step(point, limit);
      this.budget--;
      if (!Array.isArray(next)) return FAILED;
      this.stepped.forEach((i, k) => (point[i] = next[k]));
      const size = next.at(-1);
      if (!(size ** 2 > tolerance && size ** 3 > tolerance * last ** 2)) return PASSED;
      [limit, last] = [Math.max(0.4 * size, rounding(0.5)), size];
    }
    return FAILED;
  }

  wayFrom(point, given, kind) {
    let wrapped = false;
    const way = this.given.map((entry, g) => {
      const period = kind !== STRAIGHT && entry.wraps ? entry.period : 0, straight = given[g] - point[g];
      const short = period > 0 ? straight - period * nearest(straight / period) : straight;
      const turned = kind === FORWARDS && period > 0 && 4 * short < -period;
      wrapped ||= kind === FORWARDS ? turned : short !== straight;
      return turned ? short + period : short;
    });
    return { way, wrapped };
  }

  isHeld({ role, watched }, tracked) {
    return role === "SIDE" || (role === "BRANCH" && !tracked && !watched);
  }

  isCertain(old, predicted, found, tracked, crossing) {
    return this.entries.every((entry, i) => {
      const miss = 4 * Math.abs(found[i] - predicted[i]), was = Math.abs(old[i]), is = Math.abs(found[i]);
      if (entry.role === "ANGLE") return miss <= 1 || !(tracked || entry.watched);
      if (entry.role !== "BRANCH" || this.isHeld(entry, tracked)) return true;
      return miss <= is && (crossing || (old[i] * found[i] > 0 && miss <= was && was <= 3 * is));
    });
  }

  /* Takes the walker along `way` to the given entries, and says whether it arrived. */
  walk(given, way, walker, tracked) {
    let length = 0, along = 0, ways = 0, headings = 0;
    this.given.forEach(({ stride }, g) => {
      const w = way[g] / stride, h = walker.heading[g] / stride;
      [length, along, ways, headings] = [Math.max(Math.abs(w), length), along + w * h, ways + w * w, headings + h * h];
      walker.anchor[g] = given[g] - way[g];
    });
    const aligned = 10 * along * along > 9 * ways * headings;
    let probing = !aligned && this.chooses, leaping = false, leapt = false;
    let pace = aligned ? along / headings : 0, left = 1, stride = probing ? TINY : LONGEST;
    this.budget = this.stepsOnALine + (length < 1e5 ? Math.trunc((length * this.stepsOnALine) / 6) : 0);
    while (this.budget > 0) {
      const { anchor, heading } = walker, arrives = stride >= left * length, share = arrives ? left : stride / length;
      stride = share * length;
      const predicted = this.entries.map((entry, i) =>
        i < given.length ? given[i] - (left - share) * way[i]
          : anchor[i] + (this.isHeld(entry, tracked) ? 0 : share * pace * heading[i]));
      const point = (walker.point = [...predicted]), fault = this.correct(point, arrives ? FINE : ROUGH);
      if (fault || (stride > TINY * 1.01 && !this.isCertain(anchor, predicted, point, tracked, leaping))) {
        const singular = this.iterates ? fault && this.crosses : fault === SINGULAR;
        const leaps = singular && (tracked || this.crosses) && !arrives && 3 * stride < WIDEST
          && (leaping || (stride <= TINY && !leapt));
        stride = leaps ? 3 * stride : LONGEST * (leaping && stride > TINY ? TINY : stride);
        [leaping, leapt] = [leaps, leapt || leaps];
        if (stride < SHORTEST) break;
        continue;
      }
      if (stride >= NOTICED) [walker.heading, pace] = [point.map((value, i) => value - anchor[i]), 1 / share];
      if (stride >= NOTICED || !arrives) walker.anchor = [...point];
      if (arrives) return true;
      left -= share;
      leapt &&= !leaping && stride <= 4 * TINY;
      stride = probing || 2 * stride > LONGEST ? LONGEST : 2 * stride;
      probing = leaping = false;
    }
    return false;
  }

  /* How far from home, along one given entry, the home's branches and turns hold. It notes any circuit. */
  survey(g, direction) {
    const SAMPLES = 32, MOST_TURNS = 12, { period, reach } = this.given[g], single = this.given.length === 1;
    const stride = (direction * (period > 0 ? period : 6 * this.given[g].stride)) / SAMPLES;
    const walker = walkerAt(this.home), way = this.given.map((_, i) => (i === g ? stride : 0));
    let edge = 0, holds = true;
    for (let count = 1; count <= SAMPLES * (single && period > 0 ? MOST_TURNS : 1); count++) {
      const arrived = this.walk(way.map((step, i) => this.home[i] + count * step), way, walker, false);
      holds &&= this.isAsAtHome(walker.anchor);
      if (holds) edge = Math.abs(walker.anchor[g] - this.home[g]);
      if (!arrived || (!single && !holds)) break;
      const gain = single && period > 0 && count % SAMPLES === 0 && this.gainAtHome(walker.point);
      if (gain) {
        this.gain = gain.map((turns) => direction * turns);
        this.circuit = this.gain[g];
        return holds ? reach : Math.min(edge, reach);
      }
    }
    return Math.min(single ? edge : holds ? reach : edge / this.surveyed, reach);
  }

  isAsAtHome(point) {
    const differs = ({ role, watched }, i) => watched && (
      (role === "BRANCH" && !(point[i] * this.home[i] > 0))
      || (role === "ANGLE" && !(Math.abs(point[i] - this.home[i]) < 2.8)));
    if (this.entries.some(differs)) return false;
    const direct = this.home.map((value, i) => (i < this.given.length ? point[i] : value));
    this.budget = this.stepsInARun;
    if (!this.iterates || this.converge(direct, ROUGH)) return true;
    return this.stepped.every((i) => Math.abs(direct[i] - point[i]) < WIDEST * this.entries[i].stride);
  }

  /* The whole turns by which a point differs from the home; null if it differs otherwise. */
  gainAtHome(point) {
    const gain = this.entries.map(({ period }, i) => (period > 0 ? period * nearest((point[i] - this.home[i]) / period) : 0));
    const same = ({ role, stride }, i) => role === "SIDE" || role === "RESULT"
      || Math.abs(point[i] - this.home[i] - gain[i]) < rounding(0.55) * 10 * (role === "BRANCH" ? Math.abs(point[i]) : stride);
    return this.entries.every(same) ? gain : null;
  }
}
