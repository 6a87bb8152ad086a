/* Writes each name near its point, within the canvas, where it hides least. A name leaves its last place only for
 * a much better one, or it would flicker in a motion. One that has no clear place is left out. */
class Labels {
  static OFFSETS = [8, -8, 24, -24, 48, -48].flatMap((dx) => [0, -16, 16, -32, 32, -48, 48].map((dy) => [dx, dy]));
  static CELL = 7;
  static TAKEN = 100;

  constructor() {
    this.chosen = new Map();
  }

  /* `placed` pairs labels with their points, the most important first. `ink` has the drawing's points. */
  write(pen, [width, height], placed, ink) {
    const { CELL, TAKEN } = Labels, cell = (x, y) => Math.round(x / CELL) * 4096 + Math.round(y / CELL);
    const costs = new Map(ink.map(([x, y]) => [cell(x, y), 1]));
    const cells = ([left, y], length) =>
      Array.from({ length: length / CELL + 2 }, (_, k) => [-6, 0, 6].map((dy) => cell(left + k * CELL, y + dy))).flat();
    pen.textBaseline = "middle";
    for (const [label, [x, y]] of placed) {
      const { text, kind, colour } = label;
      if (x < 0 || x > width || y < 0 || y > height) continue;
      pen.font = `${kind === "body" || kind === "axis" ? "italic " : ""}12px system-ui, sans-serif`;
      const length = Math.min(pen.measureText(text).width, width - 8);
      const places = (kind === "axis" ? [[-3, 0]] : Labels.OFFSETS).map(([dx, dy]) =>
        [clamped(x + dx - (dx < -3 ? length : 0), 4, width - length - 4), clamped(y + dy, 10, height - 10)]);
      const scores = places.map((place, i) => {
        const under = cells(place, length).map((at) => costs.get(at) ?? 0);
        const away = Math.hypot(...Labels.OFFSETS[i]) / 12 - 4 * (i === this.chosen.get(label));
        return under.includes(TAKEN) ? Infinity : 0.7 * under.reduce((a, b) => a + b) + away;
      });
      const best = scores.indexOf(Math.min(...scores)), [left, top] = places[best];
      if (scores[best] === Infinity) continue;
      this.chosen.set(label, best);
      for (const at of cells([left, top], length)) costs.set(at, TAKEN);
      if (kind !== "axis") shape(pen, [[x, y], [clamped(x, left - 2, left + length + 2), clamped(y, top - 7, top + 7)]], null, colour);
      [pen.strokeStyle, pen.lineWidth, pen.fillStyle] = ["#ffffffdd", 3, kind === "driven" ? "#b85c00" : colour];
      pen.strokeText(text, left, top, length);
      pen.fillText(text, left, top, length);
    }
  }
}

function shape(pen, points, fill, stroke, thickness = 0.7) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  if (fill) {
    pen.closePath();
    pen.fillStyle = fill;
    pen.fill();
  }
  if (stroke) {
    [pen.strokeStyle, pen.lineWidth] = [stroke, thickness];
    pen.stroke();
  }
}
