// The pointer, the wheel and the keys move the camera.
"use strict";

const DEGREES_PER_PIXEL = 0.4, KEY_PIXELS = 40;

/** @type {Record<string, number[] | undefined>} */
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
/** @type {Record<string, number | undefined>} */
const ZOOM_KEYS = {"+": 2, "=": 2, "-": 0.5};

/**
 * @param {Picture} picture @param {Camera} camera @param {() => void} moved
 * @param {(event: PointerEvent | null) => void} pointed gets null when the pointer leaves
 */
function followGestures(picture, camera, moved, pointed) {
  const {canvas} = picture;
  /** @type {Map<number, number[]>} The places of the pointers that are down. */
  const pointers = new Map();

  /** @param {number} right @param {number} down @param {boolean} slides */
  function drag(right, down, slides) {
    if (camera.turns && !slides)
      camera.turnTo(camera.azimuth - DEGREES_PER_PIXEL * right, camera.elevation + DEGREES_PER_PIXEL * down);
    else
      camera.pan([right, picture.isGraph ? 0 : down, 0]);
    moved();
  }

  /**
   * Towards the surface that is seen there.
   * @param {number[]} place @param {number} factor
   */
  function zoom(place, factor) {
    const pixel = picture.pixelAt(place), {raster} = picture;
    const depth = pixel < 0 || !camera.turns || picture.outdated ? 0 : raster.depth[pixel] / picture.ratio;
    camera.zoomAt([place[0], picture.isGraph ? 0 : place[1], depth], factor);
    moved();
  }

  canvas.addEventListener("pointerdown", event => {
    pointers.set(event.pointerId, picture.placeOf(event));
    canvas.setPointerCapture(event.pointerId);
    pointed(event);
  });
  canvas.addEventListener("lostpointercapture", event => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => pointed(null));
  canvas.addEventListener("pointermove", event => {
    const before = pointers.get(event.pointerId), now = picture.placeOf(event);
    pointed(before ? null : event);
    if (!before) return;
    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find(place => place !== now);
    if (!other) return drag(now[0] - before[0], now[1] - before[1], event.shiftKey || event.buttons > 1);
    const [old, present] = [before, now].map(place => Math.hypot(place[0] - other[0], place[1] - other[1]));
    if (old && present) zoom(other, present / old);
  });
  canvas.addEventListener("wheel", event => {
    const place = picture.placeOf(event), pixels = event.deltaY * (event.deltaMode ? 33 : 1);
    if (!picture.holds(place)) return;
    event.preventDefault();
    zoom(place, 2 ** clamp(-pixels / 200, -2, 2));
  }, {passive: false});
  canvas.addEventListener("keydown", event => {
    const arrow = ARROWS[event.key], factor = ZOOM_KEYS[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || factor)) return;
    event.preventDefault();
    if (arrow) drag(KEY_PIXELS * arrow[0], KEY_PIXELS * arrow[1], event.shiftKey);
    if (factor) zoom([0, 0], factor);
  });
  return zoom;
}
