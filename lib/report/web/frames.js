// Reads the frames that lib/report/frame.c writes. A frame is one step or mode. Its tiles are cells, or boxes of cells.
"use strict";

/** @typedef {{name: string, rank: number, rows: number, columns: number, first: number}} Field */

const HEADER_SIZE = 24, NO_VALUE = 65535;

/**
 * The samples of a tile lie on a grid of equally spaced points. Its columns are the coordinates, then the fields.
 */
class Tile {
  /** @param {DataView} bytes @param {boolean} littleEndian @param {number} pointCount */
  constructor(bytes, littleEndian, pointCount) {
    this.bytes = bytes;
    this.littleEndian = littleEndian;
    this.pointCount = pointCount;
    this.cellCount = bytes.getUint32(0, littleEndian);
    /** Cells in each direction; 0 unless they form a grid. */
    this.across = [4, 8, 12].map(offset => bytes.getUint32(offset, littleEndian));
    this.indicator = bytes.getFloat32(16, littleEndian);
    this.coarsest = bytes.getUint8(20);
    this.finest = bytes.getUint8(21);
    this.outerSides = bytes.getUint8(22);
  }

  /** @param {number} column */
  start(column) {
    return HEADER_SIZE + column * (16 + 2 * this.pointCount);
  }

  /** @param {number} column */
  lowest(column) {
    return this.bytes.getFloat64(this.start(column), this.littleEndian);
  }

  /** @param {number} column */
  highest(column) {
    return this.bytes.getFloat64(this.start(column) + 8, this.littleEndian);
  }

  /** @param {number} column @param {number} point */
  sample(column, point) {
    const share = this.bytes.getUint16(this.start(column) + 16 + 2 * point, this.littleEndian);
    const lowest = this.lowest(column);
    return share === NO_VALUE ? NaN : lowest + share / (NO_VALUE - 1) * (this.highest(column) - lowest);
  }
}

class Frame {
  /** @param {DOMStringMap} data @param {number} dim @param {number} spaceDim */
  constructor(data, dim, spaceDim) {
    this.data = data;
    this.dim = dim;
    this.spaceDim = spaceDim;
    this.step = Number(data.step);
    this.mode = Number(data.mode);
    this.time = Number(data.time);
    this.dofs = Number(data.dofs);
    this.points = Number(data.points);
    this.magnification = Number(data.magnification);
    let first = spaceDim;
    /** @type {Field[]} */
    this.fields = String(data.fields).split(";").map(text => {
      const [rank, rows, columns, name] = text.split(",");
      const field = {name, rank: Number(rank), rows: Number(rows), columns: Number(columns), first};
      first += field.rows * field.columns;
      return field;
    });
    this.columnOfSecondField = this.fields.length > 1 ? this.fields[1].first : first;
    /** @type {Tile[]} Empty until it is loaded. */
    this.tiles = [];
  }

  async load() {
    if (this.tiles.length) return;
    const bytes = await inflate(String(this.data.tiles));
    const count = Number(this.data.count), size = bytes.length / count, records = new Uint8Array(bytes.length);
    for (let byte = 0; byte < size; byte++)
      for (let k = 0; k < count; k++) records[k * size + byte] = bytes[byte * count + k];
    const littleEndian = this.data.littleEndian === "1";
    this.tiles = Array.from({length: count}, (_, k) =>
      new Tile(new DataView(records.buffer, k * size, size), littleEndian, this.points ** this.dim));
  }

  /**
   * The column of the displacement along an axis, or -1. A scalar displaces along z.
   * @param {number} axis
   */
  displacementColumn(axis) {
    const {first, rows, columns} = this.fields[0], entries = rows * columns;
    if (entries === 1) return axis === 2 ? first : -1;
    return axis < entries ? first + axis : -1;
  }

  /**
   * A box round a tile, or nearly so.
   * @param {Tile} tile @param {number} magnification @returns {Box}
   */
  boxOf(tile, magnification) {
    const lower = [0, 0, 0], upper = [0, 0, 0];
    for (let axis = 0; axis < 3; axis++) {
      const column = magnification ? this.displacementColumn(axis) : -1;
      if (axis < this.spaceDim) [lower[axis], upper[axis]] = [tile.lowest(axis), tile.highest(axis)];
      if (column < 0) continue;
      lower[axis] += magnification * tile.lowest(column);
      upper[axis] += magnification * tile.highest(column);
    }
    return {lower, upper};
  }

  /**
   * The same round all tiles.
   * @param {number} magnification @returns {Box}
   */
  box(magnification) {
    const lower = [Infinity, Infinity, Infinity], upper = [-Infinity, -Infinity, -Infinity];
    for (const tile of this.tiles) {
      const box = this.boxOf(tile, magnification);
      for (let axis = 0; axis < 3; axis++) {
        if (box.lower[axis] < lower[axis]) lower[axis] = box.lower[axis];
        if (box.upper[axis] > upper[axis]) upper[axis] = box.upper[axis];
      }
    }
    return {lower, upper};
  }

  /** Of the tiles with the finest cells, the one with the largest indicator. */
  finestTile() {
    return this.tiles.reduce((a, b) =>
      (b.finest - a.finest || b.coarsest - a.coarsest || b.indicator - a.indicator) > 0 ? b : a);
  }

  /**
   * Whether a field has no value on the tile's rim, or one far above those inside, as a stress has at a pole.
   * A polynomial would spread that over the tile.
   * @param {Tile} tile @param {number} column
   */
  isSingular(tile, column) {
    const {points} = this;
    if (column < this.columnOfSecondField || points < 4) return false;
    let inside = 0, all = 0;
    for (let point = 0; point < tile.pointCount; point++) {
      const size = Math.abs(tile.sample(column, point));
      let onRim = false;
      for (let d = 0, rest = point; d < this.dim; d++, rest = Math.floor(rest / points))
        onRim = onRim || rest % points % (points - 1) === 0;
      all = Math.max(all, size);
      if (!onRim) inside = Math.max(inside, size);
    }
    return !(all <= 20 * inside);
  }

  /** @param {Tile} tile @param {number} column @param {number[]} local coordinates in the tile, from 0 to 1 */
  interpolate(tile, column, local) {
    const samples = Float64Array.from({length: tile.pointCount}, (_, point) => tile.sample(column, point));
    const places = local.slice(0, this.dim).map(t => [t]);
    return resample(samples, 1, this.points, places, this.isSingular(tile, column))[0];
  }
}

/** @param {string} base64 */
async function inflate(base64) {
  const text = atob(base64), packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const streams = /** @type {Window & typeof globalThis & KnownStreams} */ (window);
  const stream = new Blob([packed]).stream().pipeThrough(new streams.DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}
