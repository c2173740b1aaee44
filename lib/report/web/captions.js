// The words beside the picture: what it shows, and what lies under the pointer.
"use strict";

/** @param {number} lowest @param {number} highest */
function nameLevels(lowest, highest) {
  return lowest === highest ? `level ${lowest}` : `levels ${lowest} to ${highest}`;
}

/**
 * @param {View} view @param {boolean} timed @param {{values: ValueRange, levels: ValueRange, mixed: boolean}} seen
 * @param {ValueRange} colours
 */
function describeView({frame, layer, camera, cut, magnification}, timed, {values, levels, mixed}, colours) {
  const cells = frame.tiles.reduce((sum, tile) => sum + tile.cellCount, 0);
  const when = timed ? `t = ${formatNumber(frame.time, 0)}, step ${frame.step}` : `step ${frame.step}`;
  const sentences = [
    `Coloured by ${layer.label}${frame.mode ? ` of mode ${frame.mode}` : ""} at ${when}, ` +
      `with ${frame.dofs.toLocaleString("en")} unknowns on ${cells.toLocaleString("en")} cells.`,
  ];
  if (magnification && frame.mode) sentences.push("The size of a mode is arbitrary.");
  else if (magnification === 1) sentences.push("The deformation is drawn to scale.");
  else if (magnification) sentences.push(`Displacements are drawn ${formatNumber(magnification, 0)} times as large.`);
  if (cut) sentences.push(`Cut at ${"xyz"[cut.axis]} = ${formatNumber(cut.at, 1 / camera.scale)}.`);
  const zoom = formatNumber(camera.zoom, camera.zoom / 10);
  const inView = Number.isFinite(levels.lowest) ? nameLevels(levels.lowest, levels.highest) : "nothing";
  sentences.push(`In view at zoom ${zoom}: ${inView}.`);
  if (!layer.ofTile && values.length) {
    const [from, to] = [values.lowest, values.highest].map(value =>
      formatNumber(value, clamp(Math.abs(value), 1e-6 * values.length, values.length) / 100));
    sentences.push(`Values run from ${from} to ${to}${colours.length < values.length ? ", beyond the colours" : ""}.`);
  }
  if (mixed) sentences.push("To keep this page small, some unequal cells are drawn as one box.");
  return sentences.join(" ");
}

/**
 * The digits of a value end at a thousandth of its variation on the tile.
 * @param {Frame} frame @param {Tile} tile @param {Field} field @param {number[]} local
 */
function readField(frame, tile, {name, rank, rows, columns, first}, local) {
  const all = Array.from({length: rows * columns}, (_, k) => first + k);
  const resolution = Math.max(...all.map(column => tile.highest(column) - tile.lowest(column))) / 1000;
  const entries = all.map(column => {
    const value = frame.interpolate(tile, column, local);
    return formatNumber(value, resolution && Math.max(resolution, 1e-12 * Math.abs(value)));
  });
  if (rank < 2) return `${name} = ${rank ? `[${entries.join(", ")}]` : entries[0]}`;
  const lines = Array.from({length: rows}, (_, row) => entries.slice(row * columns, (row + 1) * columns).join(", "));
  return `${name} =\n${lines.map(line => `    [${line}]`).join("\n")}`;
}

/**
 * The coordinates are those of the body before it is deformed.
 * @param {View} view @param {Raster} raster @param {number} pixel
 */
function describePixel({frame, camera}, raster, pixel) {
  const tile = frame.tiles[raster.tile[pixel]], local = Array.from(raster.local.subarray(3 * pixel, 3 * pixel + 3));
  const place = Array.from({length: frame.spaceDim}, (_, axis) =>
    `${"xyz"[axis]} = ${formatNumber(frame.interpolate(tile, axis, local), 0.5 / camera.scale)}`);
  const levels = nameLevels(tile.coarsest, tile.finest), single = tile.cellCount === 1;
  return [
    place.join(", "),
    ...frame.fields.map(field => readField(frame, tile, field, local)),
    single ? `cell of ${levels}` : `${tile.cellCount.toLocaleString("en")} cells of ${levels}`,
    `${single ? "" : "largest "}indicator ${formatNumber(tile.indicator, tile.indicator / 100)}`,
  ].join("\n");
}
