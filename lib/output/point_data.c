#include "output/point_data.h"

static void Add(KwPointData *data, KwPointArrayKind kind, int field) {
  static const char *const prefixes[] = {"", "exact", "error"};
  const KwFieldList *fields = data->sampling->fields;
  KwPointArray *array = &data->arrays[data->count];
  *array = (KwPointArray){.kind = kind, .field = field};
  array->components = (int)PetscPowInt(3, fields->at[field].shape.rank);
  const bool named = kind == KW_SHOWS_FIELD || fields->unknownCount > 1;
  (void)snprintf(array->name, sizeof array->name, "%s%s%s", prefixes[kind], named && kind ? "_" : "",
                 named ? fields->at[field].name : "");
  /* A field of the user's keeps its name. */
  data->count += kind == KW_SHOWS_FIELD || KwFindField(fields, array->name) < 0;
}

void KwPointDataOf(const KwSampling *sampling, double time, KwPointData *data) {
  KwProblem problem = sampling->solution.problem;
  *data = (KwPointData){.sampling = sampling, .time = time};
  for (int field = 0; field < sampling->fields->count; field++) Add(data, KW_SHOWS_FIELD, field);
  for (int field = 0; KwProblemHasExact(problem) && field < problem->unknownCount; field++) {
    Add(data, KW_SHOWS_EXACT, field);
    if (problem->equation->typed || problem->componentCount > 1) Add(data, KW_SHOWS_ERROR, field);
  }
}

static PetscErrorCode EvaluateExact(const KwPointData *data, int component, int count,
                                    const double *const x[KW_MAX_DIM], double values[], bool *finite) {
  PetscFunctionBegin;
  KwProblem problem = data->sampling->solution.problem;
  const KwPositions positions = {count, problem->geometry->spaceDim, {x[0], x[1], x[2]}, data->time, {0}};
  KwFault singular;
  singular.code = PETSC_SUCCESS;
  PetscCall(KwCoefficientEvaluate(problem->exact[component], &positions, &(KwJet){.value = values}, &singular));
  *finite = !singular.code;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At a node where the formula is singular, as r log r is at 0, it is taken from just inside the cell. */
static PetscErrorCode SampleExact(const KwPointData *data, int component, const KwCellSamples *cell, double values[]) {
  PetscFunctionBegin;
  bool allFinite = true;
  PetscCall(EvaluateExact(data, component, cell->count, cell->x, values, &allFinite));
  for (int i = 0; i < cell->count && !allFinite; i++) {
    bool finite = false;
    for (int attempt = 0; attempt < 2 && !finite; attempt++) {
      double x[KW_MAX_DIM];
      for (int d = 0; d < KW_MAX_DIM; d++) {
        const double centre = (cell->x[d][0] + cell->x[d][cell->count - 1]) / 2;
        x[d] = cell->x[d][i] + attempt * 1e-8 * (centre - cell->x[d][i]);
      }
      PetscCall(EvaluateExact(data, component, 1, (const double *const[]){&x[0], &x[1], &x[2]}, &values[i], &finite));
    }
    if (!finite) values[i] = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillArray(const KwPointData *data, const KwPointArray *array, const KwCellSamples *cell,
                                double values[]) {
  PetscFunctionBegin;
  const KwNamedField *field = &data->sampling->fields->at[array->field];
  const KwShape shape = field->shape;
  double exact[(KW_MAX_DEGREE + 1) * (KW_MAX_DEGREE + 1) * (KW_MAX_DEGREE + 1)];
  KwAssert(cell->count <= (int)PETSC_STATIC_ARRAY_LENGTH(exact));
  memset(values, 0, sizeof(double) * cell->count * array->components);
  for (int entry = 0; entry < KwEntryCount(shape); entry++) {
    const double *source = cell->rows + data->sampling->fields->column[array->field] + entry;
    double *target = values + (shape.rank == 2 ? entry / shape.columns * 3 + entry % shape.columns : entry);
    if (array->kind != KW_SHOWS_FIELD) PetscCall(SampleExact(data, field->first + entry, cell, exact));
    for (ptrdiff_t i = 0; i < cell->count; i++) {
      const double value = source[i * cell->width];
      target[i * array->components] = array->kind == KW_SHOWS_FIELD   ? value
                                      : array->kind == KW_SHOWS_EXACT ? exact[i]
                                                                      : value - exact[i];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPointDataFill(const KwPointData *data, const KwCellSamples *cell, double *const values[]) {
  PetscFunctionBegin;
  for (int k = 0; k < data->count; k++) PetscCall(FillArray(data, &data->arrays[k], cell, values[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
