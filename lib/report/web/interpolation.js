// Polynomials through samples on a grid of equally spaced points.
"use strict";

/**
 * weights[place][point] of Lagrange's polynomials.
 * @param {number} points @param {number[]} places from 0 to 1
 */
function lagrangeWeights(points, places) {
  const weights = new Array(places.length * points);
  for (let k = 0; k < places.length; k++)
    for (let i = 0; i < points; i++) {
      let weight = 1;
      for (let j = 0; j < points; j++) if (j !== i) weight *= (places[k] * (points - 1) - j) / (i - j);
      weights[k * points + i] = weight;
    }
  return /** @type {number[]} */ (weights);
}

/**
 * The same for straight lines between the points.
 * @param {number} points @param {number[]} places
 */
function linearWeights(points, places) {
  return places.flatMap(place =>
    Array.from({length: points}, (_, i) => Math.max(1 - Math.abs(place * (points - 1) - i), 0)));
}

/**
 * From samples[point][channel] to the same on another grid, one direction at a time. The first direction is fastest.
 * @param {ArrayLike<number>} samples @param {number} channels @param {number} points
 * @param {number[][]} places for each direction @param {boolean} linear
 */
function resample(samples, channels, points, places, linear) {
  let from = samples, inner = channels;
  for (const along of places) {
    const weights = (linear ? linearWeights : lagrangeWeights)(points, along);
    const outer = from.length / (inner * points);
    /** @type {number[]} */
    const to = new Array(outer * along.length * inner);
    for (let o = 0, next = 0; o < outer; o++)
      for (let k = 0; k < along.length; k++)
        for (let c = 0; c < inner; c++) {
          let sum = 0;
          for (let i = 0; i < points; i++) {
            const weight = weights[k * points + i];
            // A missing sample then spoils only the places that depend on it.
            if (weight) sum += weight * from[(o * points + i) * inner + c];
          }
          to[next++] = sum;
        }
    from = to;
    inner *= along.length;
  }
  return from;
}

/**
 * The ends of so many equal pieces.
 * @param {number} from @param {number} to @param {number} pieces
 */
function divide(from, to, pieces) {
  const places = [from];
  for (let k = 1; k <= pieces; k++) places.push(from + (to - from) * k / pieces);
  return places;
}

/** @param {number} value @param {number} lowest @param {number} highest */
function clamp(value, lowest, highest) {
  return Math.min(Math.max(value, lowest), highest);
}
