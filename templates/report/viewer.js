/* Paints the sketch on a canvas, from back to front, and turns it under the pointer. */
class Viewer {
  static MARK = [224, 30, 55];

  constructor(canvas, scene) {
    Object.assign(this, { canvas, scene, names: true, tracing: false, marked: [] });
    this.colours = scene.parts.map(({ colour }) => [1, 3, 5].map((i) => parseInt(colour.substr(i, 2), 16)));
    this.centre = spans(scene.cloud, [0, 1, 2]).map(([low, high]) => (low + high) / 2);
    this.resetView();
    let last;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    };
    canvas.onpointermove = (event) => {
      if (event.buttons && event.pointerId === last?.pointerId) {
        this.turn(0.4 * (last.clientX - event.clientX), 0.4 * (event.clientY - last.clientY));
        last = event;
      }
    };
    canvas.ondblclick = () => { this.resetView(); this.paint(); };
    canvas.onwheel = (event) => {
      if (document.activeElement !== canvas) return;  // until it is clicked, the page scrolls
      event.preventDefault();
      this.turn(0, 0, Math.exp(-0.15 * Math.sign(event.deltaY)));
    };
    canvas.onkeydown = (event) => {
      const change = {
        ArrowLeft: [5, 0], ArrowRight: [-5, 0], ArrowUp: [0, -5], ArrowDown: [0, 5],
        "+": [0, 0, 1.15], "-": [0, 0, 1 / 1.15],
      }[event.key];
      if (!change || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.turn(...change);
    };
    new ResizeObserver(() => this.paint()).observe(canvas);
  }

  /* Also measures the room that the home and the motion take, seen from there. */
  resetView() {
    [this.azimuth, this.elevation, this.zoom, this.labels] = [...this.scene.view, 1, new Labels()];
    const { camera } = this;
    this.room = spans(this.scene.cloud.map((point) => camera.map((axis) => dot(axis, subtract(point, this.centre)))));
  }

  turn(azimuth, elevation, zoom = 1) {
    this.azimuth += azimuth;
    this.elevation = clamped(this.elevation + elevation, -90, 90);
    this.zoom = clamped(this.zoom * zoom, 0.2, 10);
    this.paint();
  }

  /* Right, up, and towards the eye. */
  get camera() {
    const [a, e] = [this.azimuth, this.elevation].map((degrees) => (degrees * Math.PI) / 180);
    const right = [-Math.sin(a), Math.cos(a), 0];
    const eye = [Math.cos(a) * Math.cos(e), Math.sin(a) * Math.cos(e), Math.sin(e)];
    return [right, cross(eye, right), eye].map((axis) => turned(this.scene.level, axis));
  }

  /* After the bodies' frames come the rails' and the spans', which stretch: see sketch.py. */
  show(poses) {
    const rails = this.scene.rails.map((rail) => {
      const [x, y, z, origin] = composed(poses[rail.parent], rail.start);
      const length = dot(z, subtract(carried(poses[rail.child], rail.end), origin));
      return [x, times(y, Math.sign(length)), times(z, length), origin];
    });
    const cords = this.scene.spans.map((span) => {
      const [across, , , origin] = composed(poses[span.parent], span.start);
      const z = subtract(carried(poses[span.child], span.end), origin), y = unit(cross(z, across));
      return [unit(cross(y, z)), y, times(z, 1 / span.length), origin];
    });
    const { floating } = this.scene;
    this.frames = [...poses, ...rails, ...cords];
    this.travel = floating ? subtract(poses[floating.frame][3], floating.home) : [0, 0, 0];
    this.paint();
  }

  /* From the base to the canvas. The view goes along with a robot that floats, widens to hold the mechanism's
   * points, and is not zoomed in past any marks. */
  projection(points, [width, height]) {
    const { camera, scene } = this, centre = add(this.centre, this.travel);
    const inCamera = (point) => camera.map((axis) => dot(axis, subtract(point, centre)));
    const own = points.filter((_, k) => !scene.floating || scene.frames[k] > 0);
    const corners = [0, 1].map((end) => this.room.map((span) => span[end]));
    const [[left, right], [bottom, top]] = spans([...corners, ...own.map(inCamera)]);
    const zoom = this.marked.length ? Math.min(this.zoom, 1) : this.zoom;
    const scale = 0.8 * zoom * Math.min(width / (right - left), height / (top - bottom));
    return (point) => {
      const [x, y, depth] = inCamera(point);
      return [width / 2 + scale * (x - (left + right) / 2), 0.48 * height - scale * (y - (bottom + top) / 2), depth];
    };
  }

  paint() {
    const { canvas, scene, camera } = this, size = [canvas.clientWidth, canvas.clientHeight];
    if (!this.frames || !size[0]) return;
    [canvas.width, canvas.height] = size.map((pixels) => pixels * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineJoin = "round";

    const points = scene.points.map((point, k) => carried(this.frames[scene.frames[k]], point));
    const seen = this.projection(points, size), onScreen = points.map(seen), up = scene.level[2];
    const faces = scene.faces.map((corners, k) => {
      const [a, b, c] = corners.map((corner) => points[corner]);
      return {
        corners,
        owner: scene.owners[k],
        glass: scene.parts[scene.owners[k]].glass,
        normal: unit(cross(subtract(b, a), subtract(c, b))),
        depth: corners.reduce((sum, corner) => sum + onScreen[corner][2], 0) / corners.length,
      };
    });
    const shadows = points.map((point) => seen(add(point, times(up, scene.floor - dot(point, up)))));
    for (const face of faces.filter((face) => !face.glass && dot(face.normal, up) > 0))
      shape(pen, face.corners.map((corner) => shadows[corner]), "#eaedf1", "#eaedf1");
    const [across, along] = scene.level.map((way) => times(way, scene.spacing * Math.round(dot(way, this.travel) / scene.spacing)));
    for (const line of scene.grid) shape(pen, line.map((end) => seen(add(end, add(across, along)))), null, "#d5dae1");
    const light = turned(camera, scene.light);
    const visible = faces.filter((face) => face.glass || dot(face.normal, camera[2]) > 0);
    for (const face of visible.sort((a, b) => a.depth - b.depth)) {
      const colour = this.shade(face, light);
      shape(pen, face.corners.map((corner) => onScreen[corner]), colour, face.glass ? null : colour);
    }
    if (this.tracing) shape(pen, scene.path.map(seen), null, "#c2188f", 1.5);
    for (const joint of this.marked) {
      const own = faces.filter((face) => scene.parts[face.owner].joint === joint);
      if (own.length) this.ring(pen, own.flatMap((face) => face.corners.map((corner) => onScreen[corner])));
    }
    const placed = this.namesToShow.map((label) => [label, seen(carried(this.frames[label.frame], label.point))]);
    this.labels.write(pen, size, placed, onScreen);
  }

  get namesToShow() {
    const { marked } = this, rank = ({ kind }) => ["axis", "contact", "driven", "joint", "body"].indexOf(kind);
    const wanted = ({ kind, text }) => (marked.length ? kind !== "body" && marked.includes(text) : this.names);
    return this.scene.labels.filter((label) => label.kind === "axis" || wanted(label)).sort((a, b) => rank(a) - rank(b));
  }

  /* It shows where a joint is, even behind others. */
  ring(pen, points) {
    const [[left, right], [top, bottom]] = spans(points);
    pen.beginPath();
    pen.arc((left + right) / 2, (top + bottom) / 2, Math.max(right - left, bottom - top) / 2 + 5, 0, 2 * Math.PI);
    [pen.strokeStyle, pen.lineWidth] = [`rgb(${Viewer.MARK})`, 2];
    pen.stroke();
  }

  shade({ owner, glass, normal }, light) {
    const lit = glass ? 0.8 : Math.max(0, dot(normal, light));
    const own = this.marked.includes(this.scene.parts[owner].joint) ? Viewer.MARK : this.colours[owner];
    const [r, g, b] = own.map((level) => Math.round(level * (0.55 + 0.5 * lit) + 33 * lit ** 8));
    return `rgba(${r},${g},${b},${glass ? 0.22 : 1})`;
  }
}

/* The least and the most of the points, along each of these axes. */
function spans(points, axes = [0, 1]) {
  return axes.map((i) => points.reduce(([a, b], p) => [Math.min(a, p[i]), Math.max(b, p[i])], [Infinity, -Infinity]));
}
