// The canvas: a scene in its colours, with axes and a key. A domain in one coordinate gets a graph above its cells.
"use strict";

const MARGIN = {left: 88, right: 128, top: 16, bottom: 50}, KEY_WIDTH = 14, RIBBON_HEIGHT = 26;
const NO_VALUE_COLOUR = [200, 200, 200];

/** A level with fewer pixels than this shares the colour of the one before it. */
const VISIBLE_AREA = 60;

const PEAK_SHARE = 0.002, MOST_PEAK_HALVINGS = 12;

/** @param {string | undefined} codes as in "#440154#443983" */
function parseColours(codes) {
  return String(codes).split("#").slice(1).map(code => [0, 2, 4].map(at => parseInt(code.slice(at, at + 2), 16)));
}

/** @param {HTMLCanvasElement} canvas */
function penOf(canvas) {
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("The browser cannot draw on a canvas.");
  return pen;
}

class Picture {
  /** @param {HTMLCanvasElement} canvas @param {DOMStringMap} data of the section */
  constructor(canvas, data) {
    this.canvas = canvas;
    this.isGraph = data.spaceDim === "1";
    this.levelColours = parseColours(data.levelColours);
    this.valueColours = parseColours(data.valueColours);
    this.raster = new Raster(1, 1);
    /** The area within the margins, in CSS pixels, and the canvas's pixels for one of those. */
    this.width = this.height = this.ratio = 1;
    /** The view has changed since the raster was filled. */
    this.outdated = true;
  }

  /** Follows the width of the page. */
  resize() {
    const width = Math.max(this.canvas.clientWidth, 320), height = Math.round(clamp(0.58 * width, 320, 640));
    this.ratio = Math.min(window.devicePixelRatio, 2);
    this.width = width - MARGIN.left - MARGIN.right;
    this.height = height - MARGIN.top - MARGIN.bottom;
    this.canvas.width = Math.round(this.ratio * width);
    this.canvas.height = Math.round(this.ratio * height);
    const rows = this.isGraph ? RIBBON_HEIGHT : this.height;
    this.raster = new Raster(Math.round(this.ratio * this.width), Math.round(this.ratio * rows));
  }

  /**
   * The camera's screen coordinates of a pointer.
   * @param {MouseEvent} event
   */
  placeOf(event) {
    const frame = this.canvas.getBoundingClientRect(), shrunk = this.canvas.width / this.ratio / frame.width;
    return [
      (event.clientX - frame.left) * shrunk - MARGIN.left - this.width / 2,
      (event.clientY - frame.top) * shrunk - MARGIN.top - this.height / 2,
    ];
  }

  /** @param {number[]} place */
  holds([right, down]) {
    return Math.abs(right) < this.width / 2 && Math.abs(down) < this.height / 2;
  }

  /**
   * The raster's pixel at a place, or -1 if nothing is drawn there.
   * @param {number[]} place
   */
  pixelAt(place) {
    const {width, height, tile} = this.raster, down = this.isGraph ? 0 : place[1];
    const pixel = Math.floor(this.ratio * down + height / 2) * width + Math.floor(this.ratio * place[0] + width / 2);
    return this.holds(place) && tile[pixel] >= 0 ? pixel : -1;
  }

  /**
   * Fills the raster, and says what it holds.
   * @param {View} view
   */
  render(view) {
    const {raster} = this, values = new ValueRange(), levels = new ValueRange(), areas = new Array(256).fill(0);
    let mixed = false;
    new Scene(view, raster, this.ratio).draw();
    this.outdated = false;
    for (let pixel = 0; pixel < raster.tile.length; pixel++) {
      if (raster.tile[pixel] < 0) continue;
      const tile = view.frame.tiles[raster.tile[pixel]];
      values.include(raster.value[pixel]);
      levels.include(tile.coarsest);
      levels.include(tile.finest);
      areas[tile.finest]++;
      mixed = mixed || !tile.across[0];
    }
    if (view.layer === LEVEL_LAYER) {
      values.lowest = Math.round(values.lowest);
      values.highest = Math.round(values.highest);
      while (values.highest > values.lowest && areas[values.highest] < VISIBLE_AREA && !this.isGraph) values.highest--;
    }
    return {values, levels, mixed};
  }

  /**
   * A singular stress would leave one colour for all the rest. So a half of the range that hardly shows is given up.
   * @param {ValueRange} seen
   */
  withoutPeaks(seen) {
    const range = Object.assign(new ValueRange(), seen), {tile, value} = this.raster;
    for (let round = 0; round < MOST_PEAK_HALVINGS && range.length; round++) {
      const middle = (range.lowest + range.highest) / 2;
      let above = 0, all = 0;
      for (let pixel = 0; pixel < tile.length; pixel++)
        if (tile[pixel] >= 0) all++, above += Number(value[pixel] > middle);
      if (above < PEAK_SHARE * all) range.highest = middle;
      else if (all - above < PEAK_SHARE * all) range.lowest = middle;
      else break;
    }
    return range;
  }

  /**
   * The colours of equal parts of the range, and its ends.
   * @param {Layer} layer @param {ValueRange} range
   */
  scaleOf(layer, {lowest, highest, length}) {
    const middle = this.valueColours[this.valueColours.length >> 1];
    if (layer !== LEVEL_LAYER) return {colours: length ? this.valueColours : [middle], lowest, highest};
    const last = this.levelColours.length - 1;
    const colours = divide(0, last, length).map(place => this.levelColours[Math.round(place)]);
    return {colours, lowest: lowest - 0.5, highest: highest + 0.5};
  }

  /** @param {ReturnType<Picture["scaleOf"]>} scale @param {boolean} lines */
  image({colours, lowest, highest}, lines) {
    const {raster} = this, image = new ImageData(raster.width, raster.height), bytes = image.data;
    bytes.fill(255);
    for (let pixel = 0; pixel < raster.tile.length; pixel++) {
      if (raster.tile[pixel] < 0) continue;
      const value = raster.value[pixel], band = Math.floor(colours.length * (value - lowest) / (highest - lowest)) || 0;
      const colour = Number.isNaN(value) ? NO_VALUE_COLOUR : colours[clamp(band, 0, colours.length - 1)];
      // Edges are black on light colours, and grey on the darkest.
      const ink = lines ? 0.55 * raster.ink[pixel] : 0, inkColour = clamp(130 - 1.3 * colour[1], 0, 130);
      for (let c = 0; c < 3; c++) bytes[4 * pixel + c] = raster.light[pixel] * colour[c] * (1 - ink) + ink * inkColour;
    }
    return image;
  }

  /**
   * Shows what was rendered.
   * @param {View} view @param {ValueRange} range of the colours @param {boolean} lines @param {Box} box for the axes
   */
  paint(view, range, lines, box) {
    const pen = penOf(this.canvas), {ratio, width, height} = this, scale = this.scaleOf(view.layer, range);
    pen.resetTransform();
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, this.canvas.width, this.canvas.height);
    pen.putImageData(this.image(scale, lines), ratio * MARGIN.left, ratio * (MARGIN.top + height) - this.raster.height);
    pen.setTransform(ratio, 0, 0, ratio, ratio * MARGIN.left, ratio * MARGIN.top);
    pen.font = "13px Helvetica, Arial, sans-serif";
    pen.fillStyle = pen.strokeStyle = INK;
    for (const ruler of this.axes(view.camera, box)) drawRuler(pen, ruler);
    if (!Number.isFinite(range.lowest)) return;
    const bottom = this.isGraph ? height - RIBBON_HEIGHT : height, band = bottom / scale.colours.length;
    const left = width + 20, right = left + KEY_WIDTH, key = rulerOfLayer(view.layer, [scale.lowest, scale.highest]);
    if (range.length || view.layer === LEVEL_LAYER)
      drawRuler(pen, {...key, ends: [[right, bottom], [right, 0]], outwards: [1, 0]});
    else
      writeBeside(pen, (key.label || formatNumber)(range.lowest, 0), [right + 8, bottom / 2], [1, 0]);
    scale.colours.forEach((colour, k) => {
      pen.fillStyle = `rgb(${colour.join()})`;
      pen.fillRect(left, bottom - (k + 1) * band, KEY_WIDTH, band + 0.5);
    });
    pen.fillStyle = INK;
    if (this.isGraph) this.drawGraph(pen, key, bottom);
  }

  /** @param {Camera} camera @param {Box} box @returns {Ruler[]} */
  axes(camera, box) {
    const {width, height} = this;
    if (camera.turns)
      return rulersOfBox(box, x => camera.project(x).map((value, d) => value + [width / 2, height / 2, 0][d]));
    const [x, y] = [width, height].map((size, d) =>
      [-0.5, 0.5].map(end => camera.centre[d] + end * size / camera.scale));
    const across = {ends: [[0, height], [width, height]], values: x, outwards: [0, 1], name: "x"};
    return this.isGraph ? [across] : [across, {ends: [[0, height], [0, 0]], values: y, outwards: [-1, 0], name: "y"}];
  }

  /**
   * Of the middle row of the raster.
   * @param {CanvasRenderingContext2D} pen @param {Key} key @param {number} bottom
   */
  drawGraph(pen, key, bottom) {
    const {raster} = this, [lowest, highest] = key.values, first = (raster.height >> 1) * raster.width;
    drawRuler(pen, {...key, ends: [[0, bottom], [0, 0]], outwards: [-1, 0]});
    pen.beginPath();
    for (let column = 0, joined = false; column < raster.width; column++) {
      const value = raster.tile[first + column] < 0 ? NaN : raster.value[first + column];
      const y = bottom * (highest > lowest ? clamp((highest - value) / (highest - lowest), 0, 1) : 0.5);
      pen[joined ? "lineTo" : "moveTo"]((column + 0.5) / this.ratio, y);
      joined = Number.isFinite(value);
    }
    pen.save();
    pen.lineWidth = 2;
    pen.stroke();
    pen.restore();
  }
}

/** @typedef {Omit<Ruler, "ends" | "outwards">} Key */

/** @param {Layer} layer @param {number[]} values @returns {Key} */
function rulerOfLayer(layer, values) {
  const key = {name: layer.label, values};
  if (layer === LEVEL_LAYER) return {...key, leastStep: 1};
  if (layer !== INDICATOR_LAYER) return key;
  const leastStep = values[1] - values[0] > 2.5 ? 1 : 0;
  return {...key, leastStep, label: power => formatNumber(10 ** power, 10 ** power / 9)};
}
