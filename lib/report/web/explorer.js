// The state of the section "Explore", and its controls.
"use strict";

const FRAME_MILLISECONDS = 150;

/** @template {Element} T @param {string} id @param {new () => T} type @returns {T} */
function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`The page lacks #${id}.`);
  return found;
}

/** @param {string} id */
const input = id => element(id, HTMLInputElement);
/** @param {string} id */
const select = id => element(id, HTMLSelectElement);
/** @param {string} id */
const part = id => element(id, HTMLElement);

class Explorer {
  /** @param {HTMLElement} section @param {Frame[]} frames the last step's are loaded */
  constructor(section, frames) {
    this.section = section;
    this.timed = section.dataset.timed === "1";
    this.steps = frames.filter(frame => frame.mode <= 1);
    this.modes = frames.filter(frame => frame.mode);
    this.last = this.steps[this.steps.length - 1];
    this.picture = new Picture(element("picture", HTMLCanvasElement), section.dataset);
    const {spaceDim, magnification} = this.last;
    const camera = new Camera(spaceDim === 3 || (magnification > 0 && this.last.displacementColumn(2) >= 0));
    /** @type {View} */
    this.view = {frame: this.last, layer: LEVEL_LAYER, camera, cut: null, magnification};
    /** Round the domain, and round it and the deformed body together. */
    this.domain = this.bounds = this.last.box(0);
    /** The values of the cut at the ends of its slider. */
    this.cutEnds = [0, 1];
    /** @type {Map<string, ValueRange>} Of each layer over all steps, once it is known. */
    this.ranges = new Map();
    /** @type {PointerEvent | null} */
    this.pointer = null;
    this.drawing = this.wanted = this.playing = false;
  }

  /** Draws soon, and once however often it is asked. */
  async update() {
    this.wanted = this.picture.outdated = true;
    if (this.drawing) return;
    this.drawing = true;
    this.section.setAttribute("aria-busy", "true");
    while (this.wanted) {
      await new Promise(requestAnimationFrame);
      this.wanted = false;
      await this.draw();
    }
    this.drawing = false;
    this.section.setAttribute("aria-busy", "false");
  }

  chosenFrame() {
    const frame = this.steps[input("step").valueAsNumber];
    return frame.mode ? this.modes[select("mode").selectedIndex] : frame;
  }

  /** @param {Frame} frame @param {string} name */
  async rangeOverSteps(frame, name) {
    if (frame.mode > 1) return rangeOfLayer([frame], name);
    await Promise.all(this.steps.map(step => step.load()));
    const range = this.ranges.get(name) || rangeOfLayer(this.steps, name);
    this.ranges.set(name, range);
    return range;
  }

  async draw() {
    const {view, picture} = this, frame = this.chosenFrame(), name = select("layer").value;
    const layer = layersOf(frame).find(other => other.name === name);
    await frame.load();
    const fixed = layer && !input("fit-colours").checked ? await this.rangeOverSteps(frame, name) : null;
    view.frame = frame;
    view.layer = layer || LEVEL_LAYER;
    view.magnification = clamp(input("magnification").valueAsNumber || 0, 0, 1e30);
    const seen = picture.render(view);
    const isStress = frame.magnification > 0 && view.layer.columns[0] >= frame.columnOfSecondField;
    const colours = fixed || (isStress ? picture.withoutPeaks(seen.values) : seen.values);
    picture.paint(view, colours, input("lines").checked, this.boxInView());
    const lack = layer ? "" : ` To keep this page small, this step was kept without ${name}.`;
    part("caption").textContent = describeView(view, this.timed, seen, colours) + lack;
    part("cut-at-control").hidden = !view.cut;
    this.read(this.pointer);
  }

  /** Half the side of a cube that fits into the view, however it is turned. */
  reach() {
    const {camera} = this.view;
    return camera.zoom < 1.3 ? Infinity : 0.24 * Math.min(this.picture.width, this.picture.height) / camera.scale;
  }

  /** @returns {Box} */
  boxInView() {
    const {centre} = this.view.camera, reach = this.reach();
    return {
      lower: this.bounds.lower.map((value, axis) => Math.max(value, centre[axis] - reach)),
      upper: this.bounds.upper.map((value, axis) => Math.min(value, centre[axis] + reach)),
    };
  }

  /** The slider of the cut spans what is in view. */
  moved() {
    const {cut} = this.view, reach = 2 * this.reach();
    if (cut) {
      const lowest = Math.max(this.domain.lower[cut.axis], cut.at - reach);
      const highest = Math.min(this.domain.upper[cut.axis], cut.at + reach);
      this.cutEnds = [lowest, highest];
      input("cut-at").valueAsNumber = (cut.at - lowest) / (highest - lowest) || 0;
    }
    select("cut").value = String(cut ? cut.axis : -1);
    this.update();
  }

  /** @param {PointerEvent | null} event */
  read(event) {
    const reading = part("reading"), pixel = event ? this.picture.pixelAt(this.picture.placeOf(event)) : -1;
    this.pointer = event;
    reading.hidden = pixel < 0;
    if (!event || pixel < 0) return;
    reading.textContent = describePixel(this.view, this.picture.raster, pixel);
    const frame = this.picture.canvas.getBoundingClientRect();
    const x = event.clientX - frame.left, y = event.clientY - frame.top;
    reading.style.left = `${x + 16 + reading.offsetWidth < frame.width ? x + 16 : x - 16 - reading.offsetWidth}px`;
    reading.style.top = `${clamp(y + 16, 0, frame.height - reading.offsetHeight)}px`;
  }

  showWhole() {
    const {frame, camera} = this.view, {domain} = this;
    const body = frame.box(this.view.magnification);
    this.bounds = {
      lower: domain.lower.map((value, axis) => Math.min(value, body.lower[axis])),
      upper: domain.upper.map((value, axis) => Math.max(value, body.upper[axis])),
    };
    camera.showWhole(this.bounds, this.picture.width, this.picture.height);
    this.moved();
  }

  /**
   * Through the finest cells, or in the middle of what is in view.
   * @param {number} axis -1 for no cut
   */
  cutAlong(axis) {
    const {frame, camera} = this.view;
    const point = this.reach() < Infinity ? camera.centre : middleOf(frame.boxOf(frame.finestTile(), 0));
    const uniform = frame.tiles.every(tile => tile.coarsest === frame.tiles[0].finest) && this.reach() === Infinity;
    this.view.cut = axis < 0 ? null : {axis, at: (uniform ? middleOf(this.domain) : point)[axis]};
    this.moved();
  }

  showFinest() {
    const {frame, camera, cut, magnification} = this.view, tile = frame.finestTile();
    const box = frame.boxOf(tile, magnification), reference = frame.boxOf(tile, 0);
    const size = Math.max(...sidesOf(reference)) / (Math.max(...tile.across) || 2);
    camera.centre = middleOf(box);
    camera.zoomTo(Math.max(this.picture.height / (12 * size), camera.wholeScale));
    if (frame.dim === 3) this.view.cut = {axis: cut ? cut.axis : 2, at: middleOf(reference)[cut ? cut.axis : 2]};
    input("fit-colours").checked = true;
    this.moved();
  }

  /** A solid whose boundary has one colour, as with fixed values, starts cut open. */
  openIfBlank() {
    const {view} = this, whole = rangeOfLayer([view.frame], view.layer.name).length;
    for (const axis of [2, 1, 0])
      if (view.frame.dim === 3 && this.picture.render(view).values.length < 0.01 * whole) this.cutAlong(axis);
  }

  async play() {
    const slider = input("step");
    this.playing = !this.playing;
    part("play").textContent = this.playing ? "Pause" : "Play";
    if (this.playing && slider.value === slider.max) slider.value = "0";
    while (this.playing) {
      await Promise.all([this.update(), new Promise(resolve => setTimeout(resolve, FRAME_MILLISECONDS))]);
      if (slider.value === slider.max && this.playing) this.play();
      else if (this.playing) slider.stepUp();
    }
  }

  fillControls() {
    const {last, view} = this, layers = layersOf(last);
    view.layer = layers.find(layer => layer.name === this.section.dataset.shown) || layers[0];
    select("layer").append(...layers.map(layer => new Option(layer.label, layer.name, false, layer === view.layer)));
    select("mode").append(...this.modes.map(frame => new Option(String(frame.mode))));
    input("step").max = String(this.steps.length - 1);
    input("step").value = input("step").max;
    input("magnification").value = String(last.magnification);
    input("fit-colours").checked = !this.timed;
    part("step-name").textContent = this.timed ? "Time" : "Step";
    part("step-control").hidden = part("play-control").hidden = this.steps.length < 2;
    part("mode-control").hidden = this.modes.length < 2;
    part("magnification-control").hidden = !last.magnification;
    part("cut-control").hidden = last.dim < 3;
    part(view.camera.turns ? "help-plane" : "help-solid").hidden = true;
  }

  connectControls() {
    const {picture, view} = this;
    const zoom = followGestures(picture, view.camera, () => this.moved(), event => this.read(event));
    for (const id of ["layer", "lines", "fit-colours"]) part(id).onchange = () => this.update();
    part("magnification").oninput = () => this.update();
    part("step").oninput = part("mode").onchange = event => {
      if (event.target === select("mode")) input("step").value = input("step").max;
      else select("mode").selectedIndex = 0;
      if (this.modes.length && input("magnification").valueAsNumber)
        input("magnification").valueAsNumber = this.chosenFrame().magnification;
      this.update();
    };
    part("cut").onchange = () => this.cutAlong(Number(select("cut").value));
    part("cut-at").oninput = () => {
      if (view.cut) view.cut.at = this.cutEnds[0] + input("cut-at").valueAsNumber * (this.cutEnds[1] - this.cutEnds[0]);
      this.update();
    };
    part("zoom-in").onclick = () => zoom([0, 0], 2);
    part("zoom-out").onclick = () => zoom([0, 0], 0.5);
    part("finest").onclick = () => this.showFinest();
    part("whole").onclick = () => this.showWhole();
    part("play").onclick = () => this.play();
    window.addEventListener("resize", () => {
      const before = picture.height;
      picture.resize();
      view.camera.scale *= picture.height / before;
      view.camera.wholeScale *= picture.height / before;
      this.moved();
    });
  }
}

// A browser that cannot unpack the frames keeps the page as it is without scripts.
document.addEventListener("DOMContentLoaded", async () => {
  if (!("DecompressionStream" in window)) return;
  const section = part("explorer"), {dim, spaceDim} = section.dataset;
  const frames = Array.from(document.querySelectorAll("template"), ({dataset}) =>
    new Frame(dataset, Number(dim), Number(spaceDim)));
  await frames.filter(frame => frame.mode <= 1).slice(-1)[0].load();
  const explorer = new Explorer(section, frames);
  explorer.fillControls();
  explorer.connectControls();
  section.hidden = false;
  explorer.picture.resize();
  explorer.showWhole();
  explorer.openIfBlank();
});
