/* Ties the sliders and the player to the generated kernels, and those to the view. */
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];

const [scene, controls] = ["#scene", "#controls"].map((id) => JSON.parse(one(id).textContent));
const viewer = new Viewer(one("canvas"), scene), layout = new Layout(controls.quaternions);
const sliders = all("#coordinates input"), home = controls.sliders.map((slider) => slider.home);
const between = (a, b, share) => a.map((value, k) => value + share * (b[k] - value));
const poseAt = (values) => layout.integrate(controls.home, values.map((value, k) => value - home[k]));
const valuesAt = (x) => layout.difference(controls.home, x).map((change, k) => home[k] + change);
let current = home;  // the sliders' values in the picture

function write(output, value, { factor, decimals }) {
  output.value = (+(value * factor).toFixed(decimals)).toFixed(decimals).replace("-", "\u2212");
}

/* Shows what the kernels give at x, with a tracker's memory or without. Says whether they give anything. */
function show(x, memory, values = valuesAt(x)) {
  const poses = kernels.body_poses(x, memory), q = kernels.inverse_kinematics?.(x, memory);
  one("#blocked").hidden = !!poses;
  if (!poses) return false;
  current = values;
  sliders.forEach((slider, k) => (slider.value = values[k]));
  all("#coordinates output").forEach((output, k) => write(output, values[k], controls.sliders[k]));
  all("#actuators output").forEach((output, k) => write(output, q?.[k], controls.actuators[k]));
  viewer.show([IDENTITY, ...posesOf(poses)]);
  return true;
}

/* Where the kernels refuse a pose, it stops at the edge of those that they give. */
function moveTo(values) {
  if (show(poseAt(values), null, values)) return;
  const reaches = (tried) => kernels.body_poses(poseAt(tried));
  let [inside, outside] = [reaches(current) ? current : home, values];
  for (let count = 0; count < 14; count++) {
    const middle = between(inside, outside, 0.5);
    [inside, outside] = reaches(middle) ? [middle, outside] : [inside, middle];
  }
  show(poseAt(inside), null, inside);
  one("#blocked").hidden = false;
}

/* Each pose is found from the nearest row's memory, so it does not depend on what was shown before.
 * A motion that is very short or very long is slowed or hurried. */
class Player {
  constructor(motion) {
    Object.assign(this, motion, { button: one("#play"), slider: one("#time"), request: null });
    this.duration = this.t.at(-1) - this.t[0];
    this.button.onclick = () => (this.request === null ? this.play() : this.pause());
    this.slider.oninput = () => { this.pause(); this.seek(this.slider.valueAsNumber); };
  }

  seek(share) {
    const { t, x } = this, time = t[0] + share * this.duration;
    const k = t.findLastIndex((start) => start <= time), part = (time - t[k]) / (t[k + 1] - t[k]) || 0;
    const row = k + Math.round(part), memory = this.memories?.[row];
    const onTheWay = () => layout.integrate(x[k], layout.difference(x[k], x[k + 1]).map((change) => part * change));
    viewer.tracing = true;
    const straight = this.joined[k] && show(onTheWay(), memory);
    if (!straight) show(x[row], memory);
    this.setClock(share, straight ? time : t[row]);
  }

  setClock(share, time) {
    this.slider.value = share;
    write(one("#clock"), time, this.clock);
    for (const cursor of all(".cursor")) cursor.setAttribute("transform", `translate(${100 * share})`);
  }

  play() {
    const first = this.slider.valueAsNumber, began = performance.now();
    const tick = () => {
      this.seek((first + (performance.now() - began) / 1000 / clamped(this.duration, 3, 30)) % 1);
      this.request = requestAnimationFrame(tick);
    };
    this.button.textContent = "Pause";
    tick();
  }

  pause() {
    cancelAnimationFrame(this.request);
    [this.request, this.button.textContent] = [null, "Play"];
  }

  rewind() {
    this.pause();
    this.setClock(0, this.t[0]);
  }
}

const player = controls.motion && new Player(controls.motion);
sliders.forEach((slider, k) => {
  slider.oninput = () => {
    player?.pause();
    moveTo(current.map((value, i) => (i === k ? slider.valueAsNumber : value)));
  };
});
one("#home").onclick = () => {
  player?.rewind();
  viewer.tracing = false;
  viewer.resetView();
  moveTo(home);
};
one("#names").onchange = (event) => { viewer.names = event.target.checked; viewer.paint(); };
for (const button of all("[data-zoom]")) button.onclick = () => viewer.turn(0, 0, +button.dataset.zoom);
one("#home").click();
