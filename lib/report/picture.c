#include "report/picture.h"
#include "output/directory.h"
#include "report/plot.h"
#include "report/png.h"
#include "report/scene.h"

enum { VALUE_BANDS = 24, TITLE_HEIGHT = 40, KEY_HEIGHT = 56, KEY_WIDTH = 400, PROFILE_COLUMNS = 960 };
enum { VISIBLE_AREA = 100 };      /* pixels */
static const double shrink = 0.5; /* an image has two pixels for each of the page */
static const KwColour noValue = {{200, 200, 200}};

typedef struct {
  const KwScene *scene;
  KwColourScale scale;
  int bands, levelCount;
  double lowest, highest;
  char title[KW_MAX_NAME_LENGTH + 96];
} Picture;

/* One of the fields. The mesh is drawn along with the first. */
typedef struct {
  const char *directory;
  const KwFieldList *all;
  int number;
  KwSampling sampling;
  char title[KW_MAX_NAME_LENGTH + 32];
} Motif;

KwPlotName KwNamePicture(const KwFieldList *fields, int field, bool cut) {
  KwPlotName name;
  snprintf(name.text, sizeof name.text, "%s%s%s", field ? "field-" : "solution", field ? fields->at[field].name : "",
           cut ? "-cut" : "");
  return name;
}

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
    snprintf(label, sizeof label, "%.*g", digits, fabs(value) < 1e-3 * range ? 0 : value);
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

/* A range within the rounding of the stored values is no range. */
static void FindValueRange(Picture *picture) {
  const KwCanvas *canvas = &picture->scene->canvas;
  double lowest = INFINITY, highest = -INFINITY;
  for (int i = 0; i < canvas->width * canvas->height; i++) {
    if (!KwFragmentIsDrawn(canvas->fragments[i]) || !isfinite(canvas->fragments[i].value)) continue;
    lowest = PetscMin(lowest, canvas->fragments[i].value);
    highest = PetscMax(highest, canvas->fragments[i].value);
  }
  if (lowest > highest) lowest = highest = NAN;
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

static PetscErrorCode WriteScene(const Motif *motif, const KwScene *scene, bool cut) {
  PetscFunctionBegin;
  KwSpace space = motif->sampling.solution.space;
  Picture mesh = {.scene = scene, .scale = KW_SCALE_LEVEL, .levelCount = space->levelCount};
  Picture values = {.scene = scene, .scale = KW_SCALE_VALUE};
  char where[48] = "";
  if (space->dim == 3) snprintf(where, sizeof where, cut ? ", cut at z = %.4g" : ", on the boundary", scene->height);
  snprintf(mesh.title, sizeof mesh.title, "Mesh by level%s", where);
  snprintf(values.title, sizeof values.title, "%s%s", motif->title, where);
  FindLevelRange(&mesh);
  FindValueRange(&values);
  const KwPath meshPath = KwPlotPath(motif->directory, cut ? "mesh-cut" : "mesh");
  const KwPath path = KwPlotPath(motif->directory, KwNamePicture(motif->all, motif->number, cut).text);
  if (motif->number == 0) PetscCall(KwFileReplace(space->comm, meshPath.text, WritePicture, &mesh));
  PetscCall(KwFileReplace(space->comm, path.text, WritePicture, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawScene(const Motif *motif, bool cut) {
  PetscFunctionBegin;
  KwScene scene;
  PetscCall(KwSceneCreate(&motif->sampling, cut, &scene));
  const PetscErrorCode code = WriteScene(motif, &scene, cut);
  PetscCall(KwSceneDestroy(&scene));
  PetscFunctionReturn(code);
}

/* On a line the pictures are graphs. Each of a fixed number of columns keeps the extremes that fall in it; the highest
 * is infinite if some value is missing. */
typedef enum { HIGHEST_VALUE, MINUS_LOWEST_VALUE, FINEST_LEVEL, EXTREME_COUNT } Extreme;

typedef struct {
  KwSpace space;
  double left, right;
  double extremes[PROFILE_COLUMNS + 1][EXTREME_COUNT];
} Profile;

static int Column(const Profile *profile, double x) {
  return (int)lround(PROFILE_COLUMNS * fmin(fmax((x - profile->left) / (profile->right - profile->left), 0), 1));
}

static PetscErrorCode AddToProfile(void *context, const KwCellSamples *cell) {
  Profile *profile = context;
  KwCellBox box;
  KwSpaceGetCell(profile->space, cell->cell, &box);
  for (int i = 0; i < cell->count; i++) {
    double *extremes = profile->extremes[Column(profile, cell->x[0][i])];
    const double value = KwShownValue(cell, i);
    extremes[HIGHEST_VALUE] = isnan(value) ? INFINITY : fmax(extremes[HIGHEST_VALUE], value);
    extremes[MINUS_LOWEST_VALUE] = fmax(extremes[MINUS_LOWEST_VALUE], -value);
  }
  const int first = Column(profile, cell->x[0][0]), last = Column(profile, cell->x[0][cell->count - 1]);
  for (int column = PetscMin(first, last); column <= PetscMax(first, last); column++)
    profile->extremes[column][FINEST_LEVEL] = fmax(profile->extremes[column][FINEST_LEVEL], box.level);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteGraph(const Motif *motif, const Profile *profile, bool levels) {
  PetscFunctionBegin;
  double points[2 * (PROFILE_COLUMNS + 1)][2];
  KwSeries series = {.points = points};
  for (int column = 0; column <= PROFILE_COLUMNS; column++) {
    const double *extremes = profile->extremes[column];
    const double y[] = {extremes[levels ? FINEST_LEVEL : HIGHEST_VALUE], -extremes[MINUS_LOWEST_VALUE]};
    for (int i = 0; i < (levels ? 1 : 2); i++, series.count++) {
      points[series.count][0] = profile->left + (profile->right - profile->left) * column / PROFILE_COLUMNS;
      points[series.count][1] = y[0] == INFINITY ? NAN : y[i];
    }
  }
  const KwPlotName name = KwNamePicture(motif->all, motif->number, false);
  const KwPlot plot = {
      .title = levels ? "Mesh by level" : motif->title,
      .axis = {{.name = "x"}, {.name = levels ? "level" : motif->all->at[motif->number].name, .whole = levels}},
      .seriesCount = 1,
      .series = &series,
      .gaps = true};
  PetscCall(KwPlotWrite(profile->space->comm, motif->directory, levels ? "mesh" : name.text, &plot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DrawProfile(const Motif *motif) {
  PetscFunctionBegin;
  KwSpace space = motif->sampling.solution.space;
  Profile profile = {.space = space, .left = INFINITY, .right = -INFINITY};
  for (int end = 0; end < 2 * space->geometry->patchCount; end++) {
    double x[KW_MAX_DIM];
    KwGeometryEvaluate(space->geometry, &(KwPatchPoint){end / 2, {end % 2}}, x, NULL);
    profile.left = fmin(profile.left, x[0]);
    profile.right = fmax(profile.right, x[0]);
  }
  for (int column = 0; column <= PROFILE_COLUMNS; column++)
    for (int i = 0; i < EXTREME_COUNT; i++) profile.extremes[column][i] = -INFINITY;
  PetscCall(KwSampleCells(&motif->sampling, space->globalCellCount < 100000 ? KW_MAX_QUADRATURE : 2, NULL, AddToProfile,
                          &profile));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, profile.extremes, (PROFILE_COLUMNS + 1) * EXTREME_COUNT, MPI_DOUBLE, MPI_MAX,
                             space->comm));
  if (motif->number == 0) PetscCall(WriteGraph(motif, &profile, true));
  PetscCall(WriteGraph(motif, &profile, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPicturesWrite(const char *directory, const KwSampling *sampling) {
  PetscFunctionBegin;
  KwSpace space = sampling->solution.space;
  const KwFieldList *fields = sampling->fields;
  for (int f = 0; f < fields->count; f++) {
    KwFieldList single = {0};
    KwFieldListAdd(&single, fields->at[f]);
    Motif motif = {
        directory, fields, f, {sampling->solution, &single, sampling->gaps ? sampling->gaps + f : NULL}, "Solution"};
    const KwShape shape = fields->at[f].shape;
    const char *size = KwEntryCount(shape) == 1 ? "" : shape.rank == 1 ? "Magnitude of " : "Frobenius norm of ";
    if (fields->width > 1) snprintf(motif.title, sizeof motif.title, "%s%s", size, fields->at[f].name);
    PetscCall(space->geometry->spaceDim == 1 ? DrawProfile(&motif) : DrawScene(&motif, false));
    if (space->dim == 3) PetscCall(DrawScene(&motif, true));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
