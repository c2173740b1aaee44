#include "report/motif.h"
#include "report/plot.h"
#include "report/png.h"
#include "report/scene.h"
#include "report/showing.h"

enum { VALUE_BANDS = 24, TITLE_HEIGHT = 40, KEY_HEIGHT = 56, KEY_WIDTH = 400 };
enum { VISIBLE_AREA = 100 };      /* pixels */
static const double shrink = 0.5; /* an image has two pixels for each of the page */
enum { MOST_PEAK_HALVINGS = 12 };
static const double peakShare = 0.002; /* of the pixels */
static const KwColour noValue = {{200, 200, 200}};

typedef struct {
  const KwScene *scene;
  KwColourScale scale;
  int bands, levelCount;
  double lowest, highest;
  bool mayPeak, clipped; /* the colours may, and do, end below the highest value */
  char title[KW_MAX_NAME_LENGTH + 160];
} Picture;

/* Lines are two pixels wide, since a browser that halves the image would drop some of one pixel. */
static bool OnOutline(const KwCanvas *canvas, int pixel) {
  const KwFragment *at = canvas->fragments + pixel;
  const int row = canvas->width;
  if (pixel < row || pixel + row >= row * canvas->height) return false;
  return at->face != at[-1].face || at->face != at[1].face || at->face != at[-row].face || at->face != at[row].face;
}

static int LevelBand(const Picture *picture, int level) {
  return PetscClipInterval(level - (int)picture->lowest, 0, picture->bands - 1);
}

static int Band(const Picture *picture, KwFragment fragment) {
  if (picture->scale == KW_SCALE_LEVEL) return LevelBand(picture, fragment.level);
  const double band = picture->bands * (fragment.value - picture->lowest) / (picture->highest - picture->lowest);
  return band > 0 ? (int)PetscMin(band, picture->bands - 1) : 0;
}

static PetscErrorCode WriteImage(FILE *out, const Picture *picture) {
  PetscFunctionBegin;
  const KwCanvas *canvas = &picture->scene->canvas;
  KwColour *pixels = NULL, palette[UINT8_MAX + 1];
  for (int band = 0; band < picture->bands; band++) palette[band] = KwBandColour(picture->scale, band, picture->bands);
  PetscCall(PetscMalloc1(canvas->width * canvas->height, &pixels));
  for (int i = 0; i < canvas->width * canvas->height; i++) {
    const KwFragment fragment = canvas->fragments[i];
    const bool drawn = KwFragmentIsDrawn(fragment);
    int light = drawn ? fragment.light : UINT8_MAX;
    if (picture->scale == KW_SCALE_LEVEL && OnOutline(canvas, i)) light = light * 5 / 9;
    pixels[i] = drawn ? palette[Band(picture, fragment)] : (KwColour){{UINT8_MAX, UINT8_MAX, UINT8_MAX}};
    if (drawn && picture->scale == KW_SCALE_VALUE && !isfinite(fragment.value)) pixels[i] = noValue;
    for (int c = 0; c < 3; c++) pixels[i].channel[c] = (uint8_t)(pixels[i].channel[c] * light / UINT8_MAX);
  }
  fprintf(out, "<image width=\"%d\" height=\"%d\" xlink:href=\"", canvas->width, canvas->height);
  PetscCall(KwWritePngAddress(out, canvas->width, canvas->height, pixels));
  fputs("\"/>\n", out);
  PetscCall(PetscFree(pixels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteOutlines(FILE *out, const Picture *picture) {
  const KwScene *scene = picture->scene;
  for (int level = 0; level < picture->levelCount; level++) {
    fprintf(out, "<path fill=\"%s\" stroke=\"" KW_SVG_INK "\" stroke-width=\"%.2f\" d=\"",
            KwColourToCode(KwBandColour(KW_SCALE_LEVEL, LevelBand(picture, level), picture->bands)).text,
            fmax(1.2 * pow(0.8, level), 0.1));
    for (KwLocal i = 0; i < scene->outlineCount; i++)
      if (scene->outlines[i].level == level) KwSvgPathData(out, KW_OUTLINE_POINTS, scene->outlines[i].points, true);
    fputs("\"/>\n", out);
  }
}

static void WriteKey(FILE *out, const Picture *picture, double top) {
  const double left = (KW_PLOT_WIDTH - KEY_WIDTH) / 2.0, bandWidth = (double)KEY_WIDTH / picture->bands;
  char label[32];
  for (int band = 0; band < picture->bands; band++) {
    const KwColourCode colour = KwColourToCode(KwBandColour(picture->scale, band, picture->bands));
    KwSvgRectangle(out, (KwPixel){left + band * bandWidth, top}, bandWidth + 0.5, 12, colour.text);
    if (picture->scale != KW_SCALE_LEVEL || (picture->bands - 1 - band) % (1 + picture->bands / 16) != 0) continue;
    const int level = (int)picture->lowest + band;
    snprintf(label, sizeof label, "%d%s", level,
             band == picture->bands - 1 && level < picture->levelCount - 1 ? "+" : "");
    KwSvgText(out, (KwPixel){left + (band + 0.5) * bandWidth, top + 24}, KW_ANCHOR_MIDDLE, "", label);
  }
  for (int i = 0; i <= 4 && picture->scale == KW_SCALE_VALUE; i++) {
    const double range = picture->highest - picture->lowest, value = picture->lowest + i * range / 4;
    if (isnan(range) || (range == 0 && i != 2)) continue;
    const int digits = range > 0 ? (int)fmin(3.5 + fmax(log10(fabs(value) / range), 0), 7) : 4;
    snprintf(label, sizeof label, "%s%.*g", i == 4 && picture->clipped ? "\u2265 " : "", digits,
             fabs(value) < 1e-3 * range ? 0 : value);
    KwSvgText(out, (KwPixel){left + i * KEY_WIDTH / 4.0, top + 24}, KW_ANCHOR_MIDDLE, "", label);
  }
}

static PetscErrorCode WritePicture(FILE *out, const void *context) {
  PetscFunctionBegin;
  const Picture *picture = context;
  const KwCanvas *canvas = &picture->scene->canvas;
  const double height = shrink * canvas->height;
  KwPlotBegin(out, TITLE_HEIGHT + height + KEY_HEIGHT, picture->title);
  fprintf(out, "<g transform=\"translate(%.1f %d) scale(%g)\">\n", (KW_PLOT_WIDTH - shrink * canvas->width) / 2,
          TITLE_HEIGHT, shrink);
  if (picture->scale == KW_SCALE_LEVEL && picture->scene->outlineCount)
    WriteOutlines(out, picture);
  else
    PetscCall(WriteImage(out, picture));
  fputs("</g>\n", out);
  WriteKey(out, picture, TITLE_HEIGHT + height + 12);
  KwSvgEnd(out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A singular stress would leave one colour for all the rest. So an upper half that hardly shows is given up. */
static double WithoutPeaks(const KwScene *scene) {
  const KwCanvas *canvas = &scene->canvas;
  double highest = scene->highest;
  for (int round = 0; round < MOST_PEAK_HALVINGS; round++) {
    const double middle = (scene->lowest + highest) / 2;
    int above = 0, all = 0;
    for (const KwFragment *at = canvas->fragments; at < canvas->fragments + canvas->width * canvas->height; at++)
      if (KwFragmentIsDrawn(*at)) all++, above += at->value > middle;
    if (!(above < peakShare * all)) break;
    highest = middle;
  }
  return highest;
}

/* A range within the rounding of the stored values is no range. */
static void FindValueRange(Picture *picture) {
  const double lowest = picture->scene->lowest,
               highest = picture->mayPeak ? WithoutPeaks(picture->scene) : picture->scene->highest;
  picture->clipped = highest < picture->scene->highest;
  picture->lowest = lowest;
  picture->highest = highest - lowest > 1e-6 * fabs(highest) ? highest : lowest;
  picture->bands = picture->highest > lowest ? VALUE_BANDS : 1;
}

/* The colours go to the levels that can be seen. Finer ones share the last. */
static void FindLevelRange(Picture *picture) {
  const KwCanvas *canvas = &picture->scene->canvas;
  int area[UINT8_MAX + 1] = {0}, lowest = 0, highest = PetscMin(picture->levelCount - 1, UINT8_MAX);
  for (int i = 0; i < canvas->width * canvas->height; i++)
    area[canvas->fragments[i].level] += KwFragmentIsDrawn(canvas->fragments[i]);
  while (lowest < highest && !area[lowest]) lowest++;
  while (highest > lowest + 1 && area[highest - 1] < VISIBLE_AREA && area[highest] < VISIBLE_AREA) highest--;
  picture->lowest = lowest;
  picture->bands = highest - lowest + 1;
}

static PetscErrorCode WriteScene(const KwMotif *motif, const KwScene *scene, bool ofMesh) {
  static const char *const places[] = {", on the boundary", ", cut at", ", cut open at"};
  KwSpace space = motif->sampling.solution.space;
  const KwSceneKind kind = scene->request.kind;
  Picture picture = {
      .scene = scene, .scale = ofMesh ? KW_SCALE_LEVEL : KW_SCALE_VALUE, .levelCount = space->levelCount};
  const KwFieldList *fields = motif->sampling.fields;
  picture.mayPeak = KwShowsDeformed(motif->sampling.solution.problem) && fields->at[fields->count - 1].formula;
  char plane[32] = "", name[sizeof(KwPlotName) + 8];
  if (kind != KW_SCENE_WHOLE)
    snprintf(plane, sizeof plane, " %c = %.4g", "xyz"[scene->request.normal], scene -> height);
  const bool placed = space->dim == 3 && (kind != KW_SCENE_WHOLE || motif->magnification == 0);
  snprintf(picture.title, sizeof picture.title, "%s%s%s", ofMesh ? "Mesh by level" : motif->title,
           placed ? places[kind] : "", plane);
  snprintf(name, sizeof name, "%s%s", ofMesh ? "mesh" : motif->name.text, kind == KW_SCENE_CUT ? "-cut" : "");
  (ofMesh ? FindLevelRange : FindValueRange)(&picture);
  return KwFileReplace(space->comm, KwPlotPath(motif->directory, name).text, WritePicture, &picture);
}

/* The mesh is drawn in the first of these ways, and the field in the first that is not blank. */
static PetscErrorCode Draw(const KwMotif *motif, int count, const KwSceneRequest ways[]) {
  PetscFunctionBegin;
  for (int k = 0, done = false; !done; k++) {
    KwScene scene;
    KwSceneRequest request = ways[k];
    request.magnification = motif->magnification;
    PetscCall(KwSceneCreate(&motif->sampling, request, &scene));
    done = !scene.blank || k + 1 == count;
    PetscErrorCode code = motif->withMesh && k == 0 ? WriteScene(motif, &scene, true) : PETSC_SUCCESS;
    if (done && !code) code = WriteScene(motif, &scene, false);
    PetscCall(KwSceneDestroy(&scene));
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDrawOutside(const KwMotif *motif) {
  static const KwSceneRequest ways[] = {
      {KW_SCENE_WHOLE, 0, 0}, {KW_SCENE_CUT_AWAY, 2, 0}, {KW_SCENE_CUT_AWAY, 1, 0}, {KW_SCENE_CUT_AWAY, 0, 0}};
  return Draw(motif, PETSC_STATIC_ARRAY_LENGTH(ways), ways);
}

PetscErrorCode KwDrawSection(const KwMotif *motif) {
  static const KwSceneRequest ways[] = {{KW_SCENE_CUT, 2, 0}, {KW_SCENE_CUT, 1, 0}, {KW_SCENE_CUT, 0, 0}};
  return Draw(motif, PETSC_STATIC_ARRAY_LENGTH(ways), ways);
}
