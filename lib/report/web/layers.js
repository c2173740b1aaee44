// What the picture can be coloured by.
"use strict";

/**
 * A layer with one column shows it; one with several shows the root of the sum of their squares.
 * @typedef {{name: string, label: string, columns: number[], ofTile?: (tile: Tile) => number}} Layer
 */

/** @type {Layer} */
const LEVEL_LAYER = {name: "the level", label: "level", columns: [], ofTile: tile => tile.finest};

/** @type {Layer} It is drawn on a logarithmic scale. */
const INDICATOR_LAYER = {
  name: "the indicator", label: "error indicator", columns: [], ofTile: tile => Math.log10(tile.indicator),
};

/** @param {Field} field @returns {Layer[]} */
function layersOfField({name, rank, rows, columns, first}) {
  const entries = Array.from({length: rows * columns}, (_, k) => {
    const label = name + (rank === 2 ? `[${Math.floor(k / columns)}][${k % columns}]` : `[${k}]`);
    return {name: label, label, columns: [first + k]};
  });
  const size = entries.length === 1 ? "" : rank === 1 ? "magnitude of " : "Frobenius norm of ";
  const whole = {name, label: size + name, columns: entries.map(entry => entry.columns[0])};
  return entries.length === 1 ? [whole] : [whole, ...entries];
}

/** @param {Frame} frame */
function layersOf(frame) {
  return [...frame.fields.flatMap(layersOfField), LEVEL_LAYER, INDICATOR_LAYER];
}

/** @param {ArrayLike<number>} values @param {number} first @param {number} count */
function shownValue(values, first, count) {
  let sum = 0;
  for (let k = 0; k < count; k++) sum += values[first + k] ** 2;
  return count === 1 ? values[first] : Math.sqrt(sum);
}

class ValueRange {
  constructor() {
    this.lowest = Infinity;
    this.highest = -Infinity;
  }

  /** @param {number} value */
  include(value) {
    if (!Number.isFinite(value)) return;
    if (value < this.lowest) this.lowest = value;
    if (value > this.highest) this.highest = value;
  }

  /** 0 if it is empty, or within rounding. */
  get length() {
    const length = this.highest - this.lowest;
    return length > 1e-13 * Math.abs(this.highest) ? length : 0;
  }
}

/**
 * Over all samples of the frames, which are loaded.
 * @param {Frame[]} frames @param {string} name
 */
function rangeOfLayer(frames, name) {
  const range = new ValueRange();
  for (const frame of frames) {
    const layer = layersOf(frame).find(other => other.name === name);
    if (!layer) continue;
    for (const tile of frame.tiles) {
      if (layer.ofTile) range.include(layer.ofTile(tile));
      for (let point = 0; !layer.ofTile && point < tile.pointCount; point++)
        range.include(shownValue(layer.columns.map(column => tile.sample(column, point)), 0, layer.columns.length));
    }
  }
  return range;
}
