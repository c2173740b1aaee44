// Turns the tiles of a frame into triangles, as finely as the zoom needs.
"use strict";

/**
 * Of a cut solid, the part that lies beyond the plane from the viewer is shown.
 * @typedef {{axis: number, at: number}} Cut
 * @typedef {{frame: Frame, layer: Layer, camera: Camera, cut: Cut | null, magnification: number}} View
 */

/** In pixels: a larger part of a tile is halved before it is drawn; the sides of a triangle; the width of a curve. */
const LARGEST_PART = 240, TRIANGLE_SIZE = 12, CURVE_WIDTH = 14;
/** A tile that is seen edge-on would be halved without end. */
const MOST_HALVINGS = 300;

/** Six tetrahedra fill a box: one for each order of taking the three directions. */
const TETRAHEDRA = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];

class Scene {
  /** @param {View} view @param {Raster} raster @param {number} ratio its pixels for one of CSS */
  constructor(view, raster, ratio) {
    this.view = view;
    this.raster = raster;
    this.ratio = ratio;
    this.channels = VALUE + Math.max(view.layer.columns.length, 1);
    /** @type {number[]} [point][channel] of the present tile: a vertex up to VALUE, and then the layer's columns. */
    this.samples = [];
    this.singular = false;
    this.halvings = 0;
  }

  /**
   * In pixels. The plane is moved a little, as it often runs along the faces of cells.
   * @param {number[]} x
   */
  excess(x) {
    const {cut, camera} = this.view;
    return cut ? (camera.axes[DEPTH][cut.axis] < 0 ? -1 : 1) * (x[cut.axis] - cut.at) * camera.scale + 0.01 : -1;
  }

  /** @param {number[]} x */
  toRaster(x) {
    const [right, down, depth] = this.view.camera.project(x), {ratio, raster} = this;
    return [ratio * right + raster.width / 2, ratio * down + raster.height / 2, ratio * depth];
  }

  /** @param {Tile} tile */
  load(tile) {
    const {frame, layer, magnification} = this.view;
    this.samples = [];
    this.singular = layer.columns.some(column => frame.isSingular(tile, column));
    for (let point = 0; point < tile.pointCount; point++) {
      const x = [0, 0, 0];
      for (let axis = 0; axis < frame.spaceDim; axis++) x[axis] = tile.sample(axis, point);
      const excess = this.excess(x);
      for (let axis = 0; magnification && axis < 3; axis++) {
        const column = frame.displacementColumn(axis);
        if (column >= 0) x[axis] += magnification * tile.sample(column, point);
      }
      const [right, down, depth] = this.toRaster(x);
      this.samples.push(right, down, depth, excess);
      if (layer.ofTile) this.samples.push(layer.ofTile(tile));
      for (const column of layer.columns) this.samples.push(tile.sample(column, point));
    }
  }

  /**
   * The vertices of a grid over a part of the tile.
   * @param {Box} part @param {number[]} pieces in each direction
   */
  vertices(part, pieces) {
    const {frame, layer} = this.view, {channels} = this;
    const places = pieces.map((count, d) => divide(part.lower[d], part.upper[d], count));
    const along = places.slice(0, frame.dim), vertices = [];
    const values = resample(this.samples, channels, frame.points, along, false);
    const shown = this.singular ? resample(this.samples, channels, frame.points, along, true) : values;
    let at = 0;
    for (const w of places[2]) for (const v of places[1]) for (const u of places[0]) {
      const value = layer.ofTile ? this.samples[VALUE] : shownValue(shown, at + VALUE, channels - VALUE);
      vertices.push([values[at + X], values[at + Y], values[at + DEPTH], values[at + EXCESS], value, u, v, w]);
      at += channels;
    }
    return vertices;
  }

  /**
   * Whether anything between these vertices may be seen.
   * @param {number[][]} vertices @param {boolean} onlyTheCut
   */
  maySee(vertices, onlyTheCut) {
    /** @param {number} channel @param {number} from @param {number} to */
    const meets = (channel, from, to) => {
      const range = new ValueRange();
      for (const vertex of vertices) range.include(vertex[channel]);
      const bulge = 0.2 * range.length;
      return range.highest + bulge >= from && range.lowest - bulge <= to;
    };
    return meets(X, -CURVE_WIDTH, this.raster.width + CURVE_WIDTH) &&
      meets(Y, -CURVE_WIDTH, this.raster.height + CURVE_WIDTH) && meets(EXCESS, onlyTheCut ? 0 : -Infinity, 0);
  }

  /**
   * A curve, a sheet, or where the cut meets a solid.
   * @param {Box} part in the tile's coordinates
   */
  drawPart(part) {
    const probe = sidesOf(part).map(side => side ? 2 : 0), dim = probe.filter(Boolean).length;
    const outline = this.vertices(part, probe);
    if (!this.maySee(outline, dim === 3)) return;
    const lengths = lengthsOfGrid(outline, probe).map(length => length / this.ratio);
    const longest = lengths.indexOf(Math.max(...lengths));
    if (lengths[longest] > LARGEST_PART && this.halvings++ < MOST_HALVINGS) {
      const middle = middleOf(part)[longest];
      this.drawPart({lower: part.lower, upper: withEntry(part.upper, longest, middle)});
      this.drawPart({lower: withEntry(part.lower, longest, middle), upper: part.upper});
      return;
    }
    const size = TRIANGLE_SIZE * (dim === 3 ? 2 : 1);
    const pieces = lengths.map((length, d) => probe[d] && clamp(Math.ceil(length / size) || 1, 1, LARGEST_PART / size));
    const vertices = this.vertices(part, pieces);
    const strides = stridesOf(pieces), steps = strides.filter((_, d) => pieces[d]);
    for (let first = 0; first < vertices.length; first++) {
      if (pieces.some((count, d) => count && Math.floor(first / strides[d]) % (count + 1) === count)) continue;
      if (dim === 1) this.raster.line(vertices[first], vertices[first + steps[0]], CURVE_WIDTH * this.ratio);
      const last = vertices[first + steps.reduce((sum, step) => sum + step)];
      if (dim === 2) for (const step of steps) this.raster.triangle(vertices[first], vertices[first + step], last);
      if (dim === 3) for (const [a, b] of TETRAHEDRA)
        this.cutTetrahedron([vertices[first], vertices[first + steps[a]], vertices[first + steps[a] + steps[b]], last]);
    }
  }

  /**
   * The plane meets the edges between the corners on its two sides.
   * @param {number[][]} corners
   */
  cutTetrahedron(corners) {
    const crossings = [];
    for (const kept of corners) for (const gone of corners) {
      if (!(kept[EXCESS] <= 0 && gone[EXCESS] > 0)) continue;
      const t = kept[EXCESS] / (kept[EXCESS] - gone[EXCESS]);
      crossings.push(kept.map((value, channel) => channel === EXCESS ? -1 : value + t * (gone[channel] - value)));
    }
    for (let k = 2; k < crossings.length; k++) this.raster.triangle(crossings[k - 2], crossings[k - 1], crossings[k]);
  }

  /**
   * What can be seen of a tile: all of it, or a solid's outer sides and its cut.
   * @param {Tile} tile
   */
  partsOf(tile) {
    const {frame, cut} = this.view;
    const whole = {lower: [0, 0, 0], upper: [0, 1, 2].map(d => Number(d < frame.dim))};
    if (frame.dim < 3) return [whole];
    const parts = [];
    for (let d = 0; d < 3; d++) for (const end of [0, 1])
      if (tile.outerSides >> (2 * d + end) & 1)
        parts.push({lower: withEntry(whole.lower, d, end), upper: withEntry(whole.upper, d, end)});
    if (!cut) return parts;
    const lowest = tile.lowest(cut.axis), highest = tile.highest(cut.axis);
    return Math.abs(cut.at - (lowest + highest) / 2) <= 0.7 * (highest - lowest) ? [...parts, whole] : parts;
  }

  draw() {
    const {frame, camera, magnification} = this.view, {raster} = this;
    raster.clear();
    frame.tiles.forEach((tile, number) => {
      const parts = this.partsOf(tile);
      if (!parts.length) return;
      const box = frame.boxOf(tile, magnification), middle = this.toRaster(middleOf(box));
      const size = Math.hypot(...sidesOf(box)) * camera.scale * this.ratio, reach = size + CURVE_WIDTH;
      if (Math.abs(middle[X] - raster.width / 2) > raster.width / 2 + reach) return;
      if (Math.abs(middle[Y] - raster.height / 2) > raster.height / 2 + reach) return;
      raster.pen = {tile: number, across: tile.across.map(cells => cells || 1), lit: camera.turns && frame.dim > 1};
      this.load(tile);
      for (const part of parts) {
        this.halvings = 0;
        if (size > 1 || frame.dim === 1) this.drawPart(part);
        else raster.point(this.vertices({lower: middleOf(part), upper: middleOf(part)}, [0, 0, 0])[0]);
      }
    });
  }
}

/** @param {number[]} list @param {number} index @param {number} value */
function withEntry(list, index, value) {
  return list.map((old, k) => k === index ? value : old);
}

/** @param {number[]} pieces of a grid of vertices */
function stridesOf(pieces) {
  return [1, pieces[0] + 1, (pieces[0] + 1) * (pieces[1] + 1)];
}

/**
 * Of a grid in each direction, by its longest piece.
 * @param {number[][]} vertices @param {number[]} pieces
 */
function lengthsOfGrid(vertices, pieces) {
  return stridesOf(pieces).map((stride, d) => {
    let longest = 0;
    for (let k = 0; k < vertices.length; k++) {
      if (Math.floor(k / stride) % (pieces[d] + 1) === pieces[d]) continue;
      const a = vertices[k], b = vertices[k + stride];
      longest = Math.max(longest, (b[X] - a[X]) ** 2 + (b[Y] - a[Y]) ** 2 + (b[DEPTH] - a[DEPTH]) ** 2);
    }
    return Math.sqrt(longest) * pieces[d];
  });
}
