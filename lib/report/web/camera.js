// A parallel projection. Screen coordinates are CSS pixels from the middle of the view: right, down, and to the viewer.
"use strict";

/** @typedef {{lower: number[], upper: number[]}} Box */

/** @param {number[]} a @param {number[]} b */
function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** @param {Box} box */
function middleOf({lower, upper}) {
  return lower.map((value, axis) => (value + upper[axis]) / 2);
}

/** @param {Box} box */
function sidesOf({lower, upper}) {
  return lower.map((value, axis) => upper[axis] - value);
}

class Camera {
  /** @param {boolean} turns otherwise it looks down the z axis */
  constructor(turns) {
    this.turns = turns;
    this.centre = [0, 0, 0];
    /** Pixels for a unit of length, now and when the whole domain is shown. */
    this.scale = this.wholeScale = 1;
    this.azimuth = this.elevation = 0;
    this.axes = [[1, 0, 0], [0, -1, 0], [0, 0, 1]];
  }

  get zoom() {
    return this.scale / this.wholeScale;
  }

  /** @param {number} azimuth @param {number} elevation in degrees */
  turnTo(azimuth, elevation) {
    if (!this.turns) return;
    this.azimuth = azimuth;
    this.elevation = clamp(elevation, -90, 90);
    const a = azimuth * Math.PI / 180, e = this.elevation * Math.PI / 180, {sin, cos} = Math;
    this.axes = [
      [-sin(a), cos(a), 0], [sin(e) * cos(a), sin(e) * sin(a), -cos(e)], [cos(e) * cos(a), cos(e) * sin(a), sin(e)],
    ];
  }

  /** @param {number[]} x */
  project(x) {
    const offset = [x[0] - this.centre[0], x[1] - this.centre[1], x[2] - this.centre[2]];
    return this.axes.map(axis => this.scale * dot(axis, offset));
  }

  /**
   * How far a box with these sides extends along each axis of the screen, in lengths.
   * @param {number[]} sides
   */
  extents(sides) {
    return this.axes.map(axis => dot(axis.map(Math.abs), sides));
  }

  /** @param {Box} box @param {number} width @param {number} height */
  showWhole(box, width, height) {
    this.turnTo(32, 27);
    const [across, down] = this.extents(sidesOf(box));
    this.centre = middleOf(box);
    this.scale = this.wholeScale = (this.turns ? 0.9 : 0.96) * Math.min(width / across, height / down);
  }

  /**
   * Moves the picture.
   * @param {number[]} by on the screen
   */
  pan(by) {
    this.centre = this.centre.map((value, d) => value - dot(by, this.axes.map(axis => axis[d])) / this.scale);
  }

  /**
   * It ends where a pixel is as small as the rounding of the coordinates.
   * @param {number} scale
   */
  zoomTo(scale) {
    const reach = Math.max(...this.centre.map(Math.abs), 1e-9 / this.wholeScale);
    this.scale = clamp(scale, this.wholeScale / 4, 1 / (Number.EPSILON * reach));
  }

  /**
   * The point stays in its place, and the camera then turns at its depth.
   * @param {number[]} at @param {number} factor
   */
  zoomAt(at, factor) {
    this.pan(at.map(value => -value));
    this.zoomTo(this.scale * factor);
    this.pan([at[0], at[1], 0]);
  }
}
