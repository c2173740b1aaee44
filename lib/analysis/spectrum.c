/* With the shift s below the spectrum, the lowest eigenvalues are the largest of T = (K - s M)^-1 M, whose conditioning
   depends neither on the mesh nor on the units. One Krylov space holds one mode of each eigenvalue. So the search is
   repeated from new noise, orthogonal to the modes so far, until the lowest that is left lies beyond those wanted. */
#include "analysis/spectrum.h"

#include "analysis/lanczos.h"

enum { MOST_SHIFTS = 60 };

static const double clusterWidth = 0.02;
/* Enough to tell where the next eigenvalue lies. */
static const double roughTolerance = 1e-4, roughSolverTolerance = 1e-6;

typedef struct {
  KwPencil *pencil;
  KwSpectrum *spectrum;
  int wanted;
  double unit;   /* a typical distance of eigenvalues; T is scaled by it */
  bool rough;    /* the present pass */
  uint64_t seed; /* of the next noise */
  Vec work, start;
  KwFault fault; /* of a solve */
  bool moves;    /* the shift does not suit, and the search is to begin again */
  double nextShift;
} Search;

PetscErrorCode KwSpectrumDropVectors(KwSpectrum *spectrum) {
  PetscFunctionBegin;
  for (int k = 0; k < spectrum->count; k++) PetscCall(VecDestroy(&spectrum->modes[k].vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveKnownModes(const Search *search, Vec vector) {
  PetscFunctionBegin;
  const int count = search->spectrum->count;
  Vec known[KW_MOST_MODES], image = search->pencil->system.load;
  double shares[KW_MOST_MODES];
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < count; k++) known[k] = search->spectrum->modes[k].vector;
  PetscCall(MatMult(search->pencil->mass, vector, image));
  PetscCall(VecMDot(image, count, known, shares));
  for (int k = 0; k < count; k++) shares[k] = -shares[k];
  PetscCall(VecMAXPY(vector, count, shares, known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double SolverTolerance(const Search *search) {
  return search->rough ? roughSolverTolerance : search->pencil->run->settings->solver.tolerance;
}

/* SLEPc cannot be left halfway. After a failure it gets the identity, with which it ends at once. */
static PetscErrorCode Apply(void *context, Vec in, Vec out) {
  PetscFunctionBegin;
  Search *search = context;
  PetscCall(VecCopy(in, search->work));
  PetscCall(RemoveKnownModes(search, search->work));
  PetscCall(VecZeroEntries(out));
  if (!search->fault.code)
    KwTry(&search->fault, KwPencilSolve(search->pencil, search->unit, SolverTolerance(search), search->work, out));
  PetscCall(search->fault.code ? VecCopy(in, out) : RemoveKnownModes(search, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Ritz vector keeps some noise, which has little mass but much energy on small cells. One more solve removes it, and
   gives the eigenvalue twice the digits of the vector. */
static PetscErrorCode Polish(Search *search, double distance, KwMode *mode) {
  PetscFunctionBegin;
  KwPencil *pencil = search->pencil;
  double before = 0, overlap = 0, after = 0;
  PetscCall(VecCopy(mode->vector, search->work));
  PetscCall(KwPencilSolve(pencil, distance, SolverTolerance(search), search->work, mode->vector));
  PetscCall(RemoveKnownModes(search, mode->vector));
  PetscCall(KwPencilProduct(pencil, search->work, search->work, &before));
  PetscCall(KwPencilProduct(pencil, search->work, mode->vector, &overlap));
  PetscCall(KwPencilProduct(pencil, mode->vector, mode->vector, &after));
  PetscCall(VecScale(mode->vector, 1 / sqrt(after)));
  mode->value = pencil->shift + distance * before / overlap;
  PetscCall(KwPencilRounding(pencil, mode->vector, &mode->rounding));
  mode->rounding += 1e-14 * distance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddMode(Search *search, double distance, Vec vector) {
  PetscFunctionBegin;
  KwSpectrum *spectrum = search->spectrum;
  KwMode mode = {.vector = vector};
  PetscCall(Polish(search, distance, &mode));
  PetscCall(PetscObjectReference((PetscObject)vector));
  int place = spectrum->count++;
  for (; place > 0 && spectrum->modes[place - 1].value > mode.value; place--)
    spectrum->modes[place] = spectrum->modes[place - 1];
  spectrum->modes[place] = mode;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MoveShift(Search *search, double shift) {
  search->moves = true;
  search->nextShift = shift;
}

static PetscErrorCode TakePairs(Search *search, const KwLanczos *lanczos) {
  PetscFunctionBegin;
  const double shift = search->pencil->shift;
  PetscCall(KwFaultRaise(search->pencil->space->comm, &search->fault));
  /* Eigenvalues that lie close together converge only with a shift near them. */
  if (!lanczos->found || lanczos->values[0] == 0) MoveShift(search, shift + 0.97 * search->unit / lanczos->largest);
  /* T is 0 on the known modes and the constrained unknowns. */
  for (int k = 0; k < lanczos->found && !search->moves && fabs(lanczos->values[k]) > 1e-9 * fabs(lanczos->values[0]);
       k++) {
    const double distance = search->unit / lanczos->values[k];
    if (distance < 0)
      MoveShift(search, shift + 2 * distance - 1e-3 * search->unit);
    else
      PetscCall(AddMode(search, distance, lanczos->vectors[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds up to so many modes. Without a start it takes noise. */
static PetscErrorCode RunPass(Search *search, int count, bool rough, Vec start) {
  PetscFunctionBegin;
  double values[KW_MOST_MODES];
  KwLanczos lanczos = {Apply,           search, search->pencil->mass,
                       search->start,   count,  rough ? roughTolerance : KW_DEFAULT_SOLVER_TOLERANCE,
                       .values = values};
  search->rough = rough;
  PetscCall(start ? VecCopy(start, search->start) : KwPencilSetNoise(search->pencil, search->seed++, search->start));
  PetscCall(KwConstraintsZero(&search->pencil->system.constraints, search->start));
  PetscCall(RemoveKnownModes(search, search->start));
  PetscCall(VecDuplicateVecs(search->start, count, &lanczos.vectors));
  PetscCall(KwRunLanczos(&lanczos));
  const PetscErrorCode status = TakePairs(search, &lanczos);
  PetscCall(VecDestroyVecs(count, &lanczos.vectors));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Up to the first beyond the cluster. */
static double Spread(const KwSpectrum *spectrum) {
  return spectrum->modes[spectrum->count - PetscMax(spectrum->beyond, 1)].value - spectrum->modes[0].value;
}

/* 0 serves most problems, and spares the matrix the rounding of a sum. */
static double ShiftFor(const KwSpectrum *spectrum) {
  const double lowest = spectrum->modes[0].value, spread = Spread(spectrum);
  if (lowest > 10 * spread) return lowest - fmax(spread, 1e-6 * lowest);
  return lowest > 1e-4 * spread ? 0 : lowest - fmax(0.01 * spread, 1e-6 * fabs(lowest));
}

/* The solves are accurate beside the largest eigenvalue of T, so the least must not be too far below it. */
static void CheckRange(Search *search) {
  const KwSpectrum *spectrum = search->spectrum;
  if (!search->moves && spectrum->modes[0].value - search->pencil->shift < 1e-5 * Spread(spectrum))
    MoveShift(search, ShiftFor(spectrum));
}

static double EndOfCluster(const Search *search) {
  const double last = search->spectrum->modes[search->wanted - 1].value;
  return last + clusterWidth * fmax(fabs(last), last - search->pencil->shift);
}

/* Takes the one mode out of the spectrum that the last pass has added to these. */
static KwMode TakeBack(KwSpectrum *spectrum, const KwSpectrum *before) {
  int k = 0;
  while (k < before->count && spectrum->modes[k].vector == before->modes[k].vector) k++;
  const KwMode mode = spectrum->modes[k];
  *spectrum = *before;
  return mode;
}

/* Keeps the lowest modes, up to the end of the cluster or to as many as it may have. The margin keeps a mode
   that a rough pass has put inside from being found and dropped for ever. */
static PetscErrorCode Trim(Search *search) {
  PetscFunctionBegin;
  KwSpectrum *spectrum = search->spectrum;
  const double end = EndOfCluster(search) + roughTolerance * (EndOfCluster(search) - search->pencil->shift);
  while (spectrum->count > search->wanted + KW_MOST_IN_CLUSTER || spectrum->modes[spectrum->count - 1].value > end)
    PetscCall(VecDestroy(&spectrum->modes[--spectrum->count].vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the lowest mode that is left. It either joins the others, or is the next one and ends the search. */
static PetscErrorCode LookForMore(Search *search) {
  PetscFunctionBegin;
  KwSpectrum *spectrum = search->spectrum;
  const KwSpectrum before = *spectrum;
  const bool full = before.count == search->wanted + KW_MOST_IN_CLUSTER;
  const double highest = before.modes[before.count - 1].value;
  const double end = full ? highest - 1e-6 * (highest - search->pencil->shift) : EndOfCluster(search);
  PetscCall(RunPass(search, 1, true, NULL));
  if (search->moves) PetscFunctionReturn(PETSC_SUCCESS);
  KwMode mode = TakeBack(spectrum, &before);
  if (mode.value > end) {
    spectrum->beyond = 1;
    spectrum->modes[spectrum->count++] = mode;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const PetscErrorCode status = RunPass(search, 1, false, mode.vector);
  PetscCall(VecDestroy(&mode.vector));
  PetscCall(status);
  PetscCall(Trim(search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchAtShift(Search *search, double shift, Vec guess) {
  PetscFunctionBegin;
  KwSpectrum *spectrum = search->spectrum;
  bool lower = false;
  PetscCall(KwSpectrumDropVectors(spectrum));
  *spectrum = (KwSpectrum){0};
  search->moves = false;
  PetscCall(KwPencilShift(search->pencil, shift));
  PetscCall(KwPencilFindsLower(search->pencil, &lower));
  if (lower) MoveShift(search, shift - search->unit);
  if (lower) search->unit *= 4;
  while (!search->moves && !spectrum->beyond && spectrum->count < search->pencil->freeCount) {
    if (spectrum->count < search->wanted)
      PetscCall(RunPass(search, search->wanted - spectrum->count, false, search->wanted == 1 ? guess : NULL));
    else
      PetscCall(LookForMore(search));
    CheckRange(search);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchWithShifts(Search *search, Vec guess) {
  PetscFunctionBegin;
  if (search->spectrum->count && Spread(search->spectrum) > 0) {
    search->unit = Spread(search->spectrum);
    MoveShift(search, ShiftFor(search->spectrum));
  } else {
    /* Just below 0, where a free body has eigenvalues. */
    PetscCall(KwPencilShift(search->pencil, 0));
    PetscCall(KwPencilSoftest(search->pencil, &search->unit));
    search->unit *= 0.01;
    MoveShift(search, -1e-6 * search->unit);
  }
  for (int attempt = 0; search->moves; attempt++) {
    PetscCheck(attempt < MOST_SHIFTS && isfinite(search->nextShift), search->pencil->space->comm, KW_ERR_FAILED,
               "problem.eigenvalues: no lowest eigenvalue is found at step %" PRId64 "; check that the terms with the "
               "highest derivatives are positive",
               search->pencil->run->record.step);
    PetscCall(SearchAtShift(search, search->nextShift, guess));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LookBeyond(Search *search, int beyond) {
  PetscFunctionBegin;
  KwSpectrum *spectrum = search->spectrum;
  const int known = spectrum->count, more = (int)PetscMin(beyond - spectrum->beyond, search->pencil->freeCount - known);
  if (more > 0) PetscCall(RunPass(search, more, true, NULL));
  spectrum->beyond += spectrum->count - known;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindSpectrum(KwPencil *pencil, int wanted, int beyond, Vec guess, KwSpectrum *spectrum) {
  PetscFunctionBegin;
  Search search = {pencil, spectrum, wanted, .seed = 0};
  PetscCheck(pencil->freeCount >= wanted, pencil->space->comm, KW_ERR_INPUT,
             "problem.eigenvalues: %d are asked for, but the mesh has only %" PRId64 " unknowns that are not held; "
             "raise mesh.cells",
             wanted, pencil->freeCount);
  PetscCall(VecDuplicate(pencil->system.load, &search.work));
  PetscCall(VecDuplicate(pencil->system.load, &search.start));
  PetscErrorCode status = SearchWithShifts(&search, guess);
  if (!status) status = LookBeyond(&search, beyond);
  PetscCall(VecDestroy(&search.work));
  PetscCall(VecDestroy(&search.start));
  PetscCall(status);
  const double highest = fabs(spectrum->modes[spectrum->count - 1].value);
  for (KwMode *mode = spectrum->modes; mode < spectrum->modes + spectrum->count; mode++)
    if (fabs(mode->value) < fmin(10 * mode->rounding, 1e-3 * highest)) mode->value = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
