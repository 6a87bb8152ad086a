/* A vector is three numbers. A pose is four vectors: its axes, and then its origin. */
const add = (a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
const subtract = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const times = (a, s) => [a[0] * s, a[1] * s, a[2] * s];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => times(a, 1 / (Math.hypot(...a) || 1));
const clamped = (value, low, high) => Math.max(low, Math.min(high, value));

const IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]];
const turned = (pose, v) => [0, 1, 2].map((i) => pose[0][i] * v[0] + pose[1][i] * v[1] + pose[2][i] * v[2]);
const carried = (pose, point) => add(turned(pose, point), pose[3]);
const composed = (a, b) => [turned(a, b[0]), turned(a, b[1]), turned(a, b[2]), carried(a, b[3])];

/* From 4 by 4 matrices, one after another and row by row. */
const posesOf = (entries) => Array.from({ length: entries.length / 16 }, (_, k) =>
  [0, 1, 2, 3].map((column) => [0, 4, 8].map((row) => entries[16 * k + row + column])));

/* As symgen/coordinates.py: `quaternions` are the places in x at which one starts, as w x y z. */
class Layout {
  constructor(quaternions) {
    this.quaternions = quaternions;
  }

  integrate(x, dx) {
    const step = [...dx];
    for (const at of this.quaternions) {
      const turn = step.slice(at, at + 3), half = Math.hypot(...turn) / 2;
      step.splice(at, 3, Math.cos(half), ...times(turn, Math.sin(half) / (2 * half || 1)));
    }
    const moved = x.map((value, i) => value + step[i]);
    for (const at of this.quaternions) moved.splice(at, 4, ...Layout.product(step.slice(at), x.slice(at)));
    return moved;
  }

  difference(x0, x1) {
    const step = x1.map((value, i) => value - x0[i]);
    for (const at of [...this.quaternions].reverse()) {
      const [w, ...v] = Layout.product(x1.slice(at), [x0[at], ...times(x0.slice(at + 1), -1)]), sine = Math.hypot(...v);
      step.splice(at, 4, ...times(v, ((w < 0 ? -2 : 2) * Math.atan2(sine, Math.abs(w))) / (sine || 1)));
    }
    return step;
  }

  static product([a, ...u], [b, ...v]) {
    return [a * b - dot(u, v), ...add(add(times(v, a), times(u, b)), cross(u, v))];
  }
}
