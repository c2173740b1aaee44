// Axes with coordinates, and the numbers on them.
"use strict";

const INK = "#1f2933";

/**
 * With the digits down to the resolution.
 * @param {number} value @param {number} resolution
 */
function formatNumber(value, resolution) {
  if (!Number.isFinite(value)) return "no value";
  if (value === 0 || Math.abs(value) < resolution / 2) return "0";
  const exponent = Math.floor(Math.log10(Math.abs(value)));
  const digits = resolution > 0 ? clamp(exponent - Math.floor(Math.log10(resolution)) + 1, 1, 15) : 7;
  const rounded = Number(value.toPrecision(digits));
  const text = exponent < -3 || exponent > 5 ? rounded.toExponential().replace("+", "") : String(rounded);
  return text.replace(/^-/, "−");
}

/**
 * 1, 2 or 5 times a power of ten.
 * @param {number} least
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find(factor => factor * power >= least) || 10);
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} points */
function strokeLine(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  // Ink on a white rim shows on any picture, and differs from the edges of cells.
  pen.save();
  pen.strokeStyle = "#fff";
  pen.lineWidth = 3;
  pen.stroke();
  pen.restore();
  pen.stroke();
}

/**
 * The text lies beside the point, and has a white rim.
 * @param {CanvasRenderingContext2D} pen @param {string} text @param {number[]} at @param {number[]} direction
 */
function writeBeside(pen, text, at, direction) {
  pen.save();
  pen.textAlign = direction[0] < -0.05 ? "right" : direction[0] > 0.05 ? "left" : "center";
  pen.textBaseline = direction[1] < -0.3 ? "bottom" : direction[1] > 0.3 ? "top" : "middle";
  pen.strokeStyle = "#fff";
  pen.lineWidth = 3;
  pen.lineJoin = "round";
  pen.strokeText(text, at[0], at[1]);
  pen.fillText(text, at[0], at[1]);
  pen.restore();
}

/**
 * A line between two points of the canvas, which stand for two values. Its ticks point outwards.
 * @typedef {{ends: number[][], values: number[], outwards: number[], name: string, leastStep?: number,
 *            label?: (value: number) => string}} Ruler
 */

/** @param {CanvasRenderingContext2D} pen @param {Ruler} ruler */
function drawRuler(pen, {ends: [from, to], values: [lowest, highest], outwards, name, leastStep, label}) {
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]), range = highest - lowest;
  if (!(length > 30 && range > 0)) return;
  /** @param {number} share @param {number} away */
  const place = (share, away) => [0, 1].map(d => from[d] + share * (to[d] - from[d]) + away * outwards[d]);
  const upright = Math.abs(outwards[0]) > 0.9;
  const step = roundStep(Math.max(range * (upright ? 40 : 65) / length, leastStep || 0));
  // Where the labels would differ only in late digits, they count from a round number that the name then gives.
  const coarse = 10 ** Math.ceil(Math.log10(10 * range));
  const origin = !label && Math.abs(lowest) > 1e5 * step ? Math.round(lowest / coarse) * coarse : 0;
  let widest = 0;
  for (let k = Math.ceil((lowest - origin) / step - 1e-6); k <= (highest - origin) / step + 1e-6; k++) {
    const share = (k * step - (lowest - origin)) / range;
    const text = label ? label(k * step) : formatNumber(k * step, step / 2);
    strokeLine(pen, [place(share, 0), place(share, 5)]);
    writeBeside(pen, text, place(share, 8), outwards);
    widest = Math.max(widest, pen.measureText(text).width);
  }
  strokeLine(pen, [from, to]);
  const title = origin ? `${name} ${origin > 0 ? "−" : "+"} ${formatNumber(Math.abs(origin), coarse / 2)}` : name;
  const [x, y] = place(0.5, 16 + widest * Math.abs(outwards[0]) + 12 * Math.abs(outwards[1]));
  const turned = upright && title.length > 1;
  pen.save();
  pen.font = "bold " + pen.font;
  pen.translate(x, y);
  if (turned) pen.rotate(-Math.PI / 2);
  writeBeside(pen, title, [0, 0], turned ? [0, outwards[0]] : outwards);
  pen.restore();
}

/**
 * Along each axis, the edge of a box that lies lowest on the screen, or furthest left.
 * @param {Box} box @param {(x: number[]) => number[]} project @returns {Ruler[]}
 */
function rulersOfBox(box, project) {
  return [0, 1, 2].map(axis => {
    const edges = [0, 1, 2, 3].map(corner => {
      const x = [0, 1, 2].map(d => (corner >> (d + 2 - axis) % 3 & 1 ? box.upper : box.lower)[d]);
      return [box.lower, box.upper].map(end => project(withEntry(x, axis, end[axis])));
    });
    const [from, to] = edges[0], normal = [from[1] - to[1], to[0] - from[0], 0];
    const sign = Math.abs(normal[1]) > 1e-6 ? Math.sign(normal[1]) : -Math.sign(normal[0]);
    const outwards = normal.map(value => sign * value / Math.hypot(...normal));
    const ends = edges.reduce((best, edge) => dot(edge[0], outwards) > dot(best[0], outwards) ? edge : best);
    return {ends, values: [box.lower[axis], box.upper[axis]], outwards, name: "xyz"[axis]};
  });
}
