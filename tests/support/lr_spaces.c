#include "support/lr_spaces.h"
#include "support/geometries.h"
#include "support/harness.h"

KwSpaceOptions LrOptions(KwLrStrategy strategy, int degree, int cells) {
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_LR, degree);
  options.strategy = strategy;
  options.cells[0] = options.cells[1] = cells;
  return options;
}

KwGeometry RandomLrSetting(uint64_t *seed, KwLrStrategy strategy, KwSpaceOptions *options) {
  const bool mixed = RandomInt(seed, 0, 2) == 0;
  *options = LrOptions(strategy, 1, 1);
  for (int d = 0; d < 2; d++) {
    const bool fresh = mixed || d == 0;
    const int degree = options->degree[d] = fresh ? RandomInt(seed, 1, 4) : options->degree[0];
    const int continuity = RandomInt(seed, 0, 2) ? degree - 1 : RandomInt(seed, 0, degree - 1);
    options->continuity[d] = fresh ? continuity : options->continuity[0];
    options->cells[d] = fresh ? RandomInt(seed, 1, 3) : options->cells[0];
  }
  RandomGeometryOptions shape = {.dim = 2, .aligned = mixed};
  shape.knotless = RandomInt(seed, 0, 1);
  shape.maxPatches = RandomInt(seed, 1, 5);
  return RandomGeometry(seed, shape);
}

typedef struct {
  KwMarkKind kind;
  KwLocal first, count, total;
  bool *all;
} Choice;

static Choice BeginChoice(uint64_t *seed, KwSpace space) {
  assert_ok(KwSpaceSetUp(space));
  Choice choice = {KW_MARK_CELLS, KwLrOf(space)->firstCell[KwRank(space->comm)], space->cellCount,
                   (KwLocal)space->globalCellCount, NULL};
  if (RandomInt(seed, 0, 1))
    choice = (Choice){KW_MARK_FUNCTIONS, (KwLocal)space->dofs.first, space->dofs.ownedCount,
                      (KwLocal)space->dofs.globalCount, NULL};
  assert_ok(PetscCalloc1(choice.total, &choice.all));
  return choice;
}

static double AreaOf(KwSpace space, KwMarkKind kind, KwLocal number) {
  const KwLrSpace *lr = KwLrOf(space);
  const KwLrBox box = kind == KW_MARK_CELLS ? *KwLrNodeBox(&lr->mesh, lr->cellNode[number])
                                            : KwLrSupport(&lr->mesh, lr->unknownFunction[number]);
  return KwLrArea(&box);
}

KwSpace RefineLrAtRandom(uint64_t *seed, KwSpace space) {
  Choice choice = BeginChoice(seed, space);
  for (int mark = RandomInt(seed, 1, 4); mark > 0; mark--) {
    KwLocal smallest = RandomInt(seed, 0, choice.total - 1);
    for (int draw = mark % 2 ? 30 : 0; draw > 0; draw--) {
      const KwLocal other = RandomInt(seed, 0, choice.total - 1);
      if (AreaOf(space, choice.kind, other) < AreaOf(space, choice.kind, smallest)) smallest = other;
    }
    choice.all[smallest] = true;
  }
  KwSpace refined = NULL;
  assert_ok(KwSpaceRefine(space, (KwMarks){choice.kind, choice.all + choice.first}, &refined));
  assert_ok(PetscFree(choice.all));
  return refined;
}

KwSpace CoarsenLrAtRandom(uint64_t *seed, KwSpace space, KwSpace refined) {
  Choice choice = BeginChoice(seed, space);
  bool offering = RandomInt(seed, 0, 1);
  for (KwLocal i = 0; i < choice.total; i++) {
    if (RandomReal(seed) < (offering ? 4.0 : 12.0) / choice.total) offering = !offering;
    choice.all[i] = offering;
  }
  KwSpace coarsened = NULL;
  assert_ok(KwSpaceCoarsen(space, (KwMarks){choice.kind, choice.all + choice.first}, refined, &coarsened));
  assert_ok(PetscFree(choice.all));
  return coarsened;
}

void ReplaceSpace(KwSpace *space, KwSpace next) {
  assert_ok(KwSpaceDestroy(space));
  *space = next;
}

double LrValue(const KwLrMesh *mesh, KwLocal function, const KwLrBox *cell, const double local[2]) {
  double product = 1;
  for (int d = 0; d < 2; d++) {
    const KwLrAxis *axis = &mesh->axes[cell->patch][d];
    const double x = local[d] * KwLrAxisDistance(axis, cell->lower[d], cell->upper[d]);
    double t[KW_MAX_DEGREE + 2] = {0}, value[KW_MAX_ORDER] = {0};
    for (int i = 0; i <= axis->degree + 1; i++)
      t[i] = KwLrAxisDistance(axis, cell->lower[d], KwLrKnots(mesh, function, d)[i]);
    for (int i = 0; i <= axis->degree; i++) value[i] = t[i] <= 0 && 0 < t[i + 1];
    for (int n = 1; n <= axis->degree; n++)
      for (int i = 0; i + n <= axis->degree; i++)
        value[i] = (t[i + n] > t[i] ? (x - t[i]) / (t[i + n] - t[i]) * value[i] : 0) +
                   (t[i + n + 1] > t[i + 1] ? (t[i + n + 1] - x) / (t[i + n + 1] - t[i + 1]) * value[i + 1] : 0);
    product *= value[0];
  }
  return product;
}
