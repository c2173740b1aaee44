#include "report/film.h"

#include "analysis/modes.h"
#include "report/frame.h"
#include "report/showing.h"

enum { MOST_STEPS = 32, MOST_OUTPUT_TIMES = 12, MOST_MODES = 24 };
/* Bytes of tiles: for the last step, with all its modes, and for each earlier one. */
enum { LAST_BUDGET = 2560 << 10, EARLIER_BUDGET = 96 << 10 };

/* Many patches or ranks force more tiles than the budget is for. Beyond this length such a frame is not kept. */
static size_t LongestLine(size_t budget) {
  return 2 * budget;
}

/* Every so many steps are kept. It only ever doubles, so the steps that are due at the end have all been kept. */
static int64_t Stride(int64_t step) {
  int64_t stride = 1;
  while (step / stride >= MOST_STEPS) stride *= 2;
  return stride;
}

static bool IsPinned(const KwStep *step) {
  const size_t count = step->settings->outputTimes.count;
  const double *times = step->settings->outputTimes.items, time = step->record->time;
  if (!step->atOutputTime) return false;
  size_t nearest = 0;
  while (nearest + 1 < count && fabs(times[nearest + 1] - time) <= fabs(times[nearest] - time)) nearest++;
  return (count - 1 - nearest) % ((count + MOST_OUTPUT_TIMES - 1) / MOST_OUTPUT_TIMES) == 0;
}

static void ThinOut(KwFilm *film, int64_t stride) {
  size_t kept = 0;
  int pinned = 0;
  for (size_t k = 0; k < film->frames.count; k++) pinned += film->frames.items[k].pinned;
  for (size_t k = 0; k < film->frames.count; k++) {
    const KwKeptFrame frame = film->frames.items[k];
    /* Resumed runs may have had other output times; the earliest yield. */
    if ((frame.pinned && pinned-- <= MOST_OUTPUT_TIMES) || frame.step % stride == 0)
      film->frames.items[kept++] = frame;
    else
      free(frame.line);
  }
  film->frames.count = kept;
}

/* The first unknown and the shown field, and then others in their order while enough tiles are left for the shape. */
static KwFieldList ChooseFields(KwSpace space, const KwFieldList *all, int shown, size_t budget) {
  const double fewestTiles = fmin((double)space->globalCellCount, budget > EARLIER_BUDGET ? 1000 : 400);
  KwFieldList needed = KwListUnknownWith(all, shown), chosen = {0};
  for (int f = 0; f < all->count; f++) {
    KwFieldList more = needed;
    if (f && f != shown) {
      KwFieldListAdd(&more, all->at[f]);
      if ((double)KwLeastTileSize(space, &more) * fewestTiles > (double)budget) continue;
    }
    needed = more;
    KwFieldListAdd(&chosen, all->at[f]);
  }
  return chosen;
}

static PetscErrorCode Keep(KwFilm *film, const KwFrameRequest *request) {
  PetscFunctionBegin;
  KwKeptFrame frame = {request->step->record->step, request->pinned, NULL};
  PetscCall(KwFrameCapture(request, &frame.line));
  if (frame.line && strlen(frame.line) > LongestLine(request->budget)) {
    film->overflowed = true;
    free(frame.line);
  } else if (frame.line) {
    KwArrayAppend(&film->frames, frame);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFilmAdd(KwFilm *film, KwCase input, const KwStep *step) {
  PetscFunctionBegin;
  KwProblem problem = input->loop.problem;
  const int64_t stride = Stride(step->record->step);
  const int modes = step->stop ? PetscMin(problem->eigenvalueCount, MOST_MODES) : 0;
  const size_t budget = step->stop ? LAST_BUDGET / PetscMax(modes, 1) : EARLIER_BUDGET;
  const bool pinned = IsPinned(step);
  ThinOut(film, stride);
  if (!step->stop && !pinned && step->record->step % stride) PetscFunctionReturn(PETSC_SUCCESS);
  const KwFieldList *all = &input->output.list;
  const KwFieldList fields = ChooseFields(step->space, all, KwShownField(problem, all), budget);
  KwFrameRequest request = {step, {step->observed, &fields, NULL}, 0, pinned, budget};
  if (!modes) PetscCall(Keep(film, &request));
  for (request.mode = 1; request.mode <= modes; request.mode++) {
    request.sampling.solution = KwModeOf(&step->observed, step->state, request.mode - 1);
    PetscCall(Keep(film, &request));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Anything but a whole frame of this format, within the size of an earlier step's, is passed over. */
static bool ReadFrame(char *line, KwKeptFrame *frame) {
  long long step = 0;
  int pinned = 0, mode = 0;
  const char *end = strchr(line, '>');
  if (!end || strcmp(end, "></template>\n") != 0 || strlen(line) > LongestLine(EARLIER_BUDGET)) return false;
  if (sscanf(line, KW_FRAME_START, &step, &pinned, &mode) != 3 || mode) return false; // NOLINT(cert-err34-c)
  *frame = (KwKeptFrame){step, pinned, line};
  return true;
}

PetscErrorCode KwFilmRecover(KwFilm *film, const char *reportPath, int64_t firstStep) {
  PetscFunctionBegin;
  FILE *in = fopen(reportPath, "r");
  char *line = NULL;
  for (size_t capacity = 0; in && getline(&line, &capacity, in) > 0;) {
    KwKeptFrame frame;
    if (!ReadFrame(line, &frame) || frame.step >= firstStep) continue;
    KwArrayAppend(&film->frames, frame);
    line = NULL, capacity = 0;
  }
  free(line);
  if (in) fclose(in);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFilmDestroy(KwFilm *film) {
  for (size_t k = 0; k < film->frames.count; k++) free(film->frames.items[k].line);
  return PetscFree(film->frames.items);
}
