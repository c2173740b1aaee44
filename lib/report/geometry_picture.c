#include "base/array.h"
#include "geometry/net.h"
#include "report/geometry_view.h"
#include "report/svg.h"

enum { MARGIN = 44, CAPTION = 26, ROW = 20, SEGMENTS = 64, TILES = 12, MOST_KNOT_LINES = 40, MOST_NAMES = 40 };
/* With more patches the numbers would only cover each other. */
enum { MOST_LABELLED_PATCHES = 300 };

typedef struct {
  FILE *out;
  KwGeometry geometry;
  double right[KW_MAX_DIM], up[KW_MAX_DIM], towards[KW_MAX_DIM]; /* the viewer's axes */
  double scale;
  KwPixel origin;
} View;

static KwPixel Project(const View *view, const double x[KW_MAX_DIM]) {
  return (KwPixel){view->origin.x + view->scale * KwDot(view->right, x),
                   view->origin.y - view->scale * KwDot(view->up, x)};
}

static KwPixel Place(const View *view, KwPatchPoint point) {
  return Project(view, KwPatchEvaluate(view->geometry, &point).x);
}

/* The extent in the viewer's axes, from samples: control points can lie far outside. */
static KwBounds Extent(const View *view) {
  KwBounds extent = KwBoundsEmpty();
  const int steps = view->geometry->patchCount > MOST_LABELLED_PATCHES ? 3 : view->geometry->dim == 3 ? 9 : 33;
  for (int patch = 0; patch < view->geometry->patchCount; patch++) {
    for (int n = 0; n < (int)pow(steps, view->geometry->dim); n++) {
      KwPatchPoint point = {.patch = patch};
      for (int d = 0, rest = n; d < KW_MAX_DIM; d++, rest /= steps) point.parameter[d] = rest % steps / (steps - 1.0);
      const KwNetPoint image = KwPatchEvaluate(view->geometry, &point);
      KwBoundsInclude(&extent, (const double[]){KwDot(view->right, image.x), KwDot(view->up, image.x), 0});
    }
  }
  return extent;
}

/* Fits the geometry into a square panel of the given width, and gives the height that it takes. */
static View MakeView(FILE *out, KwGeometry geometry, double left, double width, bool fromBehind, double *height) {
  View view = {out, geometry, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, 1, {0, 0}};
  if (geometry->spaceDim == 3) {
    const double turn = 0.55 + (fromBehind ? M_PI : 0), tilt = fromBehind ? -0.42 : 0.42;
    view = (View){out, geometry, .right = {-sin(turn), cos(turn), 0},
                  .towards = {cos(turn) * cos(tilt), sin(turn) * cos(tilt), sin(tilt)}};
    KwCross(view.towards, view.right, view.up);
  }
  const KwBounds extent = Extent(&view);
  const double across = extent.upper[0] - extent.lower[0], down = extent.upper[1] - extent.lower[1];
  view.scale = (width - 2 * MARGIN) / fmax(fmax(across, down), 1e-3 * geometry->diameter);
  view.origin.x = left + width / 2 - view.scale * (extent.lower[0] + across / 2);
  view.origin.y = CAPTION + MARGIN + view.scale * extent.upper[1];
  *height = CAPTION + 2 * MARGIN + view.scale * down;
  return view;
}

/* The line through `point` along a direction, with its corners at the breaks kept sharp. */
static void DrawCurve(const View *view, KwPatchPoint point, int direction, const char *colour, const char *style) {
  const KwPatchAxis *axis = &view->geometry->patches[point.patch].axis[direction];
  const bool bySpan = axis->spanCount <= SEGMENTS;
  const int pieces = bySpan ? axis->spanCount : 1, steps = bySpan ? 1 + SEGMENTS / pieces : 2 * SEGMENTS;
  KwPixel pixels[2 * SEGMENTS + 1];
  for (int i = 0; i <= pieces * steps; i++) {
    const int piece = PetscMin(i / steps, pieces - 1);
    const double t = (double)(i - piece * steps) / steps;
    point.parameter[direction] = bySpan ? (1 - t) * axis->breaks[piece] + t * axis->breaks[piece + 1] : t;
    pixels[i] = Place(view, point);
  }
  char attributes[160];
  (void)snprintf(attributes, sizeof attributes, "fill=\"none\" stroke=\"%s\" stroke-linecap=\"round\" %s", colour,
                 style);
  KwSvgPath(view->out, pieces * steps + 1, pixels, false, attributes);
}

static void DrawPatchNumber(const View *view, int patch) {
  char text[16];
  (void)snprintf(text, sizeof text, "P%d", patch + 1);
  KwPixel at = Place(view, KwSideMiddle(patch, -1));
  if (view->geometry->dim == 1) at.y += 16;
  KwSvgText(view->out, at, KW_ANCHOR_MIDDLE,
            "font-weight=\"bold\" stroke=\"#fff\" stroke-width=\"3\" paint-order=\"stroke\"", text);
}

static void DrawSideNumber(const View *view, KwPixel at, int boundary) {
  char text[16];
  const int digits = snprintf(text, sizeof text, "%d", boundary + 1);
  fprintf(view->out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%d\" fill=\"#fff\" stroke=\"%s\" stroke-width=\"2\"/>\n",
          at.x, at.y, 8 + 2 * digits, KwSeriesColour(boundary));
  KwSvgText(view->out, at, KW_ANCHOR_MIDDLE, "", text);
}

/* Just outside the middle of a side of a curve or surface. */
static KwPixel BesideSide(const View *view, int patch, int side) {
  KwPatchPoint point = KwSideMiddle(patch, side);
  const KwPixel on = Place(view, point);
  point.parameter[KwSideDirection(side)] += KwSideIsUpper(side) ? -0.02 : 0.02;
  const KwPixel inside = Place(view, point);
  const double length = fmax(hypot(on.x - inside.x, on.y - inside.y), 1e-9);
  return (KwPixel){on.x + 18 * (on.x - inside.x) / length, on.y + 18 * (on.y - inside.y) / length};
}

static void DrawSurface(const View *view, int patch) {
  const KwPatchAxis *axes = view->geometry->patches[patch].axis;
  KwPixel outline[4 * SEGMENTS];
  for (int i = 0; i < 4 * SEGMENTS; i++) {
    const double t = (double)(i % SEGMENTS) / SEGMENTS, u[] = {t, 1, 1 - t, 0}, v[] = {0, t, 1, 1 - t};
    outline[i] = Place(view, (KwPatchPoint){patch, {u[i / SEGMENTS], v[i / SEGMENTS], 0}});
  }
  if (view->geometry->spaceDim == 2) KwSvgPath(view->out, 4 * SEGMENTS, outline, true, "fill=\"#eef2f6\"");
  for (int d = 0; d < 2; d++) {
    for (int i = 0; i <= axes[d].spanCount; i++) {
      const bool edge = i == 0 || i == axes[d].spanCount;
      KwPatchPoint point = {.patch = patch};
      point.parameter[d] = axes[d].breaks[i];
      if (edge)
        DrawCurve(view, point, 1 - d, KW_SVG_INK, "stroke-width=\"1.2\"");
      else if (axes[d].spanCount <= MOST_KNOT_LINES)
        DrawCurve(view, point, 1 - d, "#b8c2cc", "stroke-width=\".7\"");
    }
  }
}

static void DrawEdges(const View *view, int patch) {
  for (int edge = 0; edge < 12; edge++) {
    KwPatchPoint point = {.patch = patch};
    for (int k = 0; k < 2; k++) point.parameter[(edge / 4 + 1 + k) % 3] = edge >> k & 1;
    DrawCurve(view, point, edge / 4, "#7b8794", "stroke-width=\"1\"");
  }
}

static void DrawWireframe(const View *view) {
  KwGeometry geometry = view->geometry;
  const bool labelled = geometry->patchCount <= MOST_LABELLED_PATCHES;
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    if (geometry->dim == 3) DrawEdges(view, patch);
    if (geometry->dim == 2) DrawSurface(view, patch);
    if (geometry->dim == 1) DrawCurve(view, KwSideMiddle(patch, -1), 0, KwSeriesColour(patch), "stroke-width=\"3\"");
  }
  for (int b = 0; b < geometry->boundaryCount && geometry->dim < 3; b++) {
    const KwBoundary *boundary = &geometry->boundaries[b];
    for (int i = 0; i < boundary->count; i++) {
      const int patch = boundary->patch[i], side = boundary->side[i];
      if (geometry->dim == 2)
        DrawCurve(view, KwSideMiddle(patch, side), 1 - KwSideDirection(side), KwSeriesColour(b), "stroke-width=\"4\"");
      if (labelled) DrawSideNumber(view, BesideSide(view, patch, side), b);
    }
  }
  for (int patch = 0; patch < geometry->patchCount && labelled; patch++) DrawPatchNumber(view, patch);
}

/* A piece of a solid's boundary that faces the viewer. */
typedef struct {
  int boundary, face; /* face: which of all sides of all boundaries */
  KwPixel corner[4], centre;
  double depth, light;
  double relief;    /* how far a corner is nearer than the centre */
  double offCentre; /* from the middle of its side, in parameters */
  bool edge[4];     /* whether the line from this corner to the next is an edge of the patch */
} Tile;

typedef KW_ARRAY(Tile) Tiles;

static bool MakeTile(const View *view, int patch, int side, int count, const int index[2], Tile *tile) {
  const int normal = KwSideDirection(side), along[] = {(normal + 1) % 3, (normal + 2) % 3};
  KwPatchPoint point = KwSideMiddle(patch, side);
  double nearest = -INFINITY;
  for (int k = 0; k < 4; k++) {
    point.parameter[along[0]] = (double)(index[0] + (k == 1 || k == 2)) / count;
    point.parameter[along[1]] = (double)(index[1] + (k >= 2)) / count;
    const KwNetPoint corner = KwPatchEvaluate(view->geometry, &point);
    tile->corner[k] = Project(view, corner.x);
    nearest = fmax(nearest, KwDot(corner.x, view->towards));
    tile->edge[k] = index[1 - k % 2] == (k == 0 || k == 3 ? 0 : count - 1);
  }
  for (int k = 0; k < 2; k++) point.parameter[along[k]] = (index[k] + 0.5) / count;
  const KwNetPoint centre = KwPatchEvaluate(view->geometry, &point);
  double outwards[KW_MAX_DIM];
  KwCross(centre.tangent[along[0]], centre.tangent[along[1]], outwards);
  const int sign = KwSideIsUpper(side) != view->geometry->patches[patch].leftHanded ? 1 : -1;
  tile->light = sign * KwDot(outwards, view->towards) / KwNorm(outwards);
  tile->centre = Project(view, centre.x);
  tile->depth = KwDot(centre.x, view->towards);
  tile->relief = nearest - tile->depth;
  tile->offCentre = hypot(point.parameter[along[0]] - 0.5, point.parameter[along[1]] - 0.5);
  return tile->light > 0;
}

static PetscErrorCode ListTiles(const View *view, Tiles *tiles) {
  PetscFunctionBegin;
  KwGeometry geometry = view->geometry;
  for (int b = 0, face = 0; b < geometry->boundaryCount; b++) {
    for (int i = 0; i < geometry->boundaries[b].count; i++, face++) {
      const int patch = geometry->boundaries[b].patch[i], side = geometry->boundaries[b].side[i];
      const int count = geometry->patchCount > MOST_LABELLED_PATCHES ? 1
                        : geometry->patchCount > 2                   ? TILES / 2 + 1
                                                                     : 2 * TILES + 1;
      for (int n = 0; n < count * count && !geometry->patches[patch].side[side].collapsed; n++) {
        Tile tile = {.boundary = b, .face = face};
        if (MakeTile(view, patch, side, count, (const int[]){n % count, n / count}, &tile)) KwArrayAppend(tiles, tile);
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsHidden(const Tiles *tiles, const Tile *tile) {
  for (const Tile *other = tiles->items; other < tiles->items + tiles->count; other++) {
    if (other->depth <= tile->depth) continue;
    int turns = 0;
    for (int k = 0; k < 4; k++) {
      const KwPixel a = other->corner[k], b = other->corner[(k + 1) % 4];
      turns += (b.x - a.x) * (tile->centre.y - a.y) > (b.y - a.y) * (tile->centre.x - a.x);
    }
    if (turns % 4 == 0) return true;
  }
  return false;
}

static int CompareDepths(const void *first, const void *second) {
  const Tile *a = first, *b = second;
  return (a->depth > b->depth) - (a->depth < b->depth);
}

static int CompareForLabel(const void *first, const void *second) {
  const Tile *a = first, *b = second;
  const double costA = a->offCentre + (a->light < 0.2), costB = b->offCentre + (b->light < 0.2);
  return a->face != b->face ? a->face - b->face : (costA > costB) - (costA < costB);
}

/* The side's colour, paler where it faces the viewer. Tiles are stroked too, or seams would show between them. */
static void DrawTile(const View *view, const Tile *tile) {
  const unsigned long full = strtoul(KwSeriesColour(tile->boundary) + 1, NULL, 16);
  unsigned long pale = 0;
  for (int shift = 0; shift < 24; shift += 8)
    pale |= (unsigned long)(255 - (0.65 - 0.35 * tile->light) * (double)(255 - (full >> shift & 255))) << shift;
  char attributes[64];
  (void)snprintf(attributes, sizeof attributes, "fill=\"#%06lx\" stroke=\"#%06lx\"", pale, pale);
  KwSvgPath(view->out, 4, tile->corner, true, attributes);
}

static void DrawTileEdges(const View *view, const Tile *tile) {
  for (int k = 0; k < 4; k++)
    if (tile->edge[k])
      KwSvgLine(view->out, tile->corner[k], tile->corner[(k + 1) % 4], KW_SVG_INK, "stroke-width=\"1.2\"");
}

static PetscErrorCode DrawSolid(const View *view) {
  PetscFunctionBegin;
  Tiles tiles = {0};
  PetscCall(ListTiles(view, &tiles));
  if (!tiles.count) PetscFunctionReturn(PETSC_SUCCESS);
  qsort(tiles.items, tiles.count, sizeof(Tile), CompareDepths);
  /* A tile's edges wait until its neighbours are drawn, which would paint over them. */
  const Tile *waiting = tiles.items, *end = tiles.items + tiles.count;
  for (const Tile *tile = tiles.items; tile < end; tile++) {
    while (waiting < tile && waiting->depth + 2.1 * waiting->relief < tile->depth) DrawTileEdges(view, waiting++);
    DrawTile(view, tile);
  }
  while (waiting < end) DrawTileEdges(view, waiting++);
  qsort(tiles.items, tiles.count, sizeof(Tile), CompareForLabel);
  int labelled = -1;
  for (size_t i = 0; i < tiles.count && view->geometry->patchCount <= MOST_LABELLED_PATCHES; i++) {
    const Tile *tile = &tiles.items[i];
    if (tile->face == labelled || IsHidden(&tiles, tile)) continue;
    DrawSideNumber(view, tile->centre, tile->boundary);
    labelled = tile->face;
  }
  PetscCall(PetscFree(tiles.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DrawAxes(const View *view, KwPixel at) {
  for (int c = 0; c < view->geometry->spaceDim; c++) {
    const KwPixel unit = {view->right[c], -view->up[c]};
    const double reach = 18 + 8 / hypot(unit.x, unit.y);
    KwSvgLine(view->out, at, (KwPixel){at.x + 18 * unit.x, at.y + 18 * unit.y}, "#7b8794", "");
    KwSvgText(view->out, (KwPixel){at.x + reach * unit.x, at.y + reach * unit.y}, KW_ANCHOR_MIDDLE, "fill=\"#7b8794\"",
              (const char[]){"xyz"[c], 0});
  }
}

/* Lists the named sides from the height `top` on, if `view` is given. Returns their number. */
static int DrawNames(KwGeometry geometry, const View *view, double top) {
  int rows = 0;
  for (int b = 0; b < geometry->boundaryCount && rows < MOST_NAMES; b++) {
    if (!geometry->boundaries[b].name) continue;
    const double y = top + (ROW + 6) * (rows++ + 0.5);
    if (!view) continue;
    DrawSideNumber(view, (KwPixel){MARGIN, y}, b);
    KwSvgText(view->out, (KwPixel){MARGIN + ROW, y}, KW_ANCHOR_START, "", geometry->boundaries[b].name);
  }
  return rows;
}

PetscErrorCode KwGeometryDraw(FILE *out, KwGeometry geometry) {
  PetscFunctionBegin;
  static const char *const captions[] = {"Patches", "Sides, from above", "Sides, from below and behind"};
  const int panels = geometry->dim == 3 ? 3 : 1;
  const double width = panels == 3 ? 440 : 640;
  double height = 0;
  View views[3];
  for (int i = 0; i < panels; i++) views[i] = MakeView(out, geometry, i * width, width, i == 2, &height);
  height += ROW;
  KwSvgBegin(out, panels * width, height + (ROW + 6) * DrawNames(geometry, NULL, 0) + ROW / 2.0,
             "Patches and sides of the geometry");
  for (int i = 0; i < panels; i++) {
    KwSvgText(out, (KwPixel){(i + 0.5) * width, 0.7 * CAPTION}, KW_ANCHOR_MIDDLE, "font-weight=\"bold\"",
              panels == 3 ? captions[i] : "Patches (P) and sides");
    if (i == 0)
      DrawWireframe(&views[i]);
    else
      PetscCall(DrawSolid(&views[i]));
    DrawAxes(&views[i], (KwPixel){i * width + 28, height - 24});
  }
  DrawNames(geometry, &views[0], height);
  KwSvgEnd(out);
  PetscFunctionReturn(PETSC_SUCCESS);
}
