// Triangles, drawn into buffers of depths and values. A graphics card would lack the digits for the finest levels.
"use strict";

/** A vertex is an array of these. The tile's coordinates start at LOCAL. Where EXCESS > 0 the body is cut away. */
const X = 0, Y = 1, DEPTH = 2, EXCESS = 3, VALUE = 4, LOCAL = 5;

/** Triangles reach so many pixels beyond their edges, which closes the cracks between tiles of different sizes. */
const OVERLAP = 0.3;

/**
 * The lamp is above the viewer's left shoulder.
 * @param {number[]} a @param {number[]} b @param {number[]} c
 */
function lightOf(a, b, c) {
  const u = [b[X] - a[X], b[Y] - a[Y], b[DEPTH] - a[DEPTH]], v = [c[X] - a[X], c[Y] - a[Y], c[DEPTH] - a[DEPTH]];
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const cosine = Math.abs(dot(normal, [-0.25, -0.62, 0.74])) / Math.sqrt(dot(normal, normal));
  return 1 - 0.3 * Math.abs(1 - cosine) ** 1.5 || 1;
}

class Raster {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    const size = width * height;
    this.width = width;
    this.height = height;
    /** The number of the tile at each pixel, or -1. */
    this.tile = new Int32Array(size);
    this.depth = new Float64Array(size);
    this.value = new Float64Array(size);
    this.local = new Float32Array(3 * size);
    /** From 0 to 1: the shading, and how much of a cell's edge covers the pixel. */
    this.light = new Float32Array(size);
    this.ink = new Float32Array(size);
    /** What is being drawn: the tile's number, its cells in each direction, and whether it is lit. */
    this.pen = {tile: 0, across: [1, 1, 1], lit: false};
  }

  clear() {
    this.tile.fill(-1);
    this.depth.fill(-Infinity);
  }

  /**
   * For a tile that is smaller than a pixel.
   * @param {number[]} vertex
   */
  point(vertex) {
    const column = Math.floor(vertex[X]), row = Math.floor(vertex[Y]), pixel = row * this.width + column;
    if (!(column >= 0 && column < this.width && row >= 0 && row < this.height)) return;
    if (vertex[EXCESS] > 0 || vertex[DEPTH] + 1 < this.depth[pixel]) return;
    if (this.tile[pixel] < 0) this.light[pixel] = 1;
    this.tile[pixel] = this.pen.tile;
    this.depth[pixel] = vertex[DEPTH];
    this.value[pixel] = vertex[VALUE];
    this.ink[pixel] = 0;
    this.local.set(vertex.slice(LOCAL), 3 * pixel);
  }

  /**
   * The pixels from one edge of a cell to the next, in each direction; 0 where the triangle runs along them.
   * @param {number[]} a @param {number[]} b @param {number[]} c @param {number} area twice the signed one
   */
  cellSizes(a, b, c, area) {
    const slopes = this.pen.across.map((cells, d) => {
      const toB = b[LOCAL + d] - a[LOCAL + d], toC = c[LOCAL + d] - a[LOCAL + d];
      const alongX = toB * (c[Y] - a[Y]) - toC * (b[Y] - a[Y]), alongY = toC * (b[X] - a[X]) - toB * (c[X] - a[X]);
      return cells * Math.sqrt(alongX * alongX + alongY * alongY) / Math.abs(area);
    });
    const steepest = Math.max(slopes[0], slopes[1], slopes[2]);
    return slopes.map(slope => slope > 1e-3 * steepest ? 1 / slope : 0);
  }

  /** @param {number[]} a @param {number[]} b @param {number[]} c */
  triangle(a, b, c) {
    const {width, depth, local, pen} = this;
    const bx = b[X] - a[X], by = b[Y] - a[Y], cx = c[X] - a[X], cy = c[Y] - a[Y], area = bx * cy - by * cx;
    const left = Math.max(Math.ceil(Math.min(a[X], b[X], c[X]) - 0.5 - OVERLAP), 0);
    const right = Math.min(Math.floor(Math.max(a[X], b[X], c[X]) - 0.5 + OVERLAP), width - 1);
    const top = Math.max(Math.ceil(Math.min(a[Y], b[Y], c[Y]) - 0.5 - OVERLAP), 0);
    const bottom = Math.min(Math.floor(Math.max(a[Y], b[Y], c[Y]) - 0.5 + OVERLAP), this.height - 1);
    if (!(left <= right && top <= bottom && Math.abs(area) > 1e-6)) return;
    const slack = -OVERLAP / Math.abs(area), leastA = slack * Math.sqrt((cx - bx) ** 2 + (cy - by) ** 2);
    const leastB = slack * Math.sqrt(cx * cx + cy * cy), leastC = slack * Math.sqrt(bx * bx + by * by);
    const light = pen.lit ? lightOf(a, b, c) : 1, sizes = this.cellSizes(a, b, c, area);
    for (let row = top; row <= bottom; row++)
      for (let column = left; column <= right; column++) {
        const x = column + 0.5 - a[X], y = row + 0.5 - a[Y], pixel = row * width + column;
        let wb = (x * cy - y * cx) / area, wc = (bx * y - by * x) / area, wa = 1 - wb - wc;
        if (wa < leastA || wb < leastB || wc < leastC) continue;
        // What only overlaps takes the values of the nearest edge, and yields to what truly lies there.
        const beyond = wa < 0 || wb < 0 || wc < 0;
        if (beyond) {
          wa = Math.max(wa, 0), wb = Math.max(wb, 0), wc = Math.max(wc, 0);
          const sum = wa + wb + wc;
          wa /= sum, wb /= sum, wc /= sum;
        }
        const nearness = wa * a[DEPTH] + wb * b[DEPTH] + wc * c[DEPTH] - (beyond ? 1 : 0);
        if (nearness < depth[pixel] || wa * a[EXCESS] + wb * b[EXCESS] + wc * c[EXCESS] > 0) continue;
        let ink = 0;
        for (let d = 0; d < 3; d++) {
          const t = wa * a[LOCAL + d] + wb * b[LOCAL + d] + wc * c[LOCAL + d], cells = t * pen.across[d];
          // Edges fade as they come close enough to hide the colours.
          const strength = Math.min((sizes[d] - 2) / 8, 1);
          if (strength > 0) ink = Math.max(ink, strength * (1 - Math.abs(cells - Math.round(cells)) * sizes[d]));
          local[3 * pixel + d] = t;
        }
        depth[pixel] = nearness;
        this.tile[pixel] = pen.tile;
        this.value[pixel] = wa * a[VALUE] + wb * b[VALUE] + wc * c[VALUE];
        this.light[pixel] = light;
        this.ink[pixel] = ink;
      }
  }

  /** @param {number[]} from @param {number[]} to @param {number} thickness */
  line(from, to, thickness) {
    const length = Math.hypot(to[X] - from[X], to[Y] - from[Y]);
    const [a, b, c, d] = [from, from, to, to].map((end, k) => {
      const aside = (k % 2 ? 0.5 : -0.5) * thickness / length;
      return [end[X] - aside * (to[Y] - from[Y]), end[Y] + aside * (to[X] - from[X]), ...end.slice(DEPTH)];
    });
    this.triangle(a, b, c);
    this.triangle(b, c, d);
  }
}
