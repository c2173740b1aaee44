/* A column of the refinement matrix is a coarse function, split on the fine mesh. */
#include "space/lr/lr.h"

typedef struct {
  KwLrSpline spline;
  double factor;
  KwLocal near;
} Term;

typedef KW_ARRAY(Term) Terms;

typedef struct {
  const KwLrSpace *fine;
  Terms terms, next;
  /* The transpose, by rows. */
  KW_ARRAY(PetscInt) start, column;
  KW_ARRAY(double) value;
} Builder;

static int CompareTerms(const void *first, const void *second) {
  const KwLrSpline *a = &((const Term *)first)->spline, *b = &((const Term *)second)->spline;
  return a->patch != b->patch ? a->patch - b->patch : memcmp(a->knots, b->knots, sizeof a->knots);
}

static void MergeTerms(Terms *terms) {
  if (!terms->count) return;
  qsort(terms->items, terms->count, sizeof(Term), CompareTerms);
  size_t last = 0;
  for (size_t i = 1; i < terms->count; i++)
    if (CompareTerms(&terms->items[last], &terms->items[i]))
      terms->items[++last] = terms->items[i];
    else
      terms->items[last].factor += terms->items[i].factor;
  terms->count = last + 1;
}

/* Enters a term that is a fine function, and replaces any other by its children. */
static PetscErrorCode Resolve(Builder *builder, Term term) {
  PetscFunctionBegin;
  const KwLrMesh *mesh = &builder->fine->mesh;
  term.near = KwLrLocate(mesh, term.near, (KwLrKnot[]){term.spline.knots[0][0], term.spline.knots[1][0]});
  const KwLocal function = KwLrFindFunction(mesh, term.near, &term.spline);
  if (function != KW_LR_NONE) {
    /* The other pieces of an unknown get the same coefficient. */
    const KwLocal unknown = builder->fine->functionUnknown[function];
    if (builder->fine->unknownFunction[unknown] != function) PetscFunctionReturn(PETSC_SUCCESS);
    KwArrayAppend(&builder->column, unknown);
    KwArrayAppend(&builder->value, term.factor / mesh->functions.items[function].weights.unity);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwLrSplit split;
  PetscCheck(KwLrFindSplit(mesh, term.near, &term.spline, KW_LR_BOTH_DIRECTIONS, &split), PETSC_COMM_SELF,
             PETSC_ERR_ARG_INCOMP, "The fine LR space does not contain the coarse one");
  const double factor = term.factor;
  for (int child = 0; child < split.childCount; child++) {
    KwLrTakeChild(mesh, &split, child, &term.spline);
    term.factor = factor * split.factors[child];
    KwArrayAppend(&builder->next, term);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishRow(Builder *builder) {
  PetscFunctionBegin;
  const size_t start = builder->start.items[builder->start.count - 1], count = builder->column.count - start;
  PetscInt *column = builder->column.items + start;
  double *value = builder->value.items + start;
  PetscCall(PetscSortIntWithScalarArray((PetscInt)count, column, value));
  size_t last = 0;
  for (size_t i = 1; i < count; i++) {
    const bool repeated = column[i] == column[last];
    last += !repeated;
    column[last] = column[i];
    value[last] = value[i] + (repeated ? value[last] : 0);
  }
  builder->column.count = builder->value.count = start + last + 1;
  KwArrayAppend(&builder->start, (PetscInt)builder->column.count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendRow(Builder *builder, const KwLrMesh *coarse, const KwLrList *pieces) {
  PetscFunctionBegin;
  for (size_t i = 0; i < pieces->count; i++) {
    const KwLrSpline spline = KwLrGetSpline(coarse, pieces->items[i]);
    KwArrayAppend(&builder->next,
                  (Term){spline, coarse->functions.items[pieces->items[i]].weights.unity, spline.patch});
  }
  while (builder->next.count) {
    const Terms spare = builder->terms;
    builder->terms = builder->next;
    builder->next = (Terms){spare.items, 0, spare.capacity};
    MergeTerms(&builder->terms);
    for (size_t i = 0; i < builder->terms.count; i++) PetscCall(Resolve(builder, builder->terms.items[i]));
  }
  PetscCall(FinishRow(builder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrCreateRefinementMatrix(KwSpace coarse, KwSpace fine, Mat *K) {
  PetscFunctionBegin;
  const KwLrMesh *mesh = &KwLrOf(coarse)->mesh;
  Builder builder = {.fine = KwLrOf(fine)};
  KwLrList pieces = {0};
  KwArrayAppend(&builder.start, 0);
  for (KwLocal unknown = 0; unknown < coarse->dofs.ownedCount; unknown++) {
    PetscCall(KwLrFindPieces(mesh, KwLrOwnedFunction(coarse, unknown), &pieces));
    PetscCall(AppendRow(&builder, mesh, &pieces));
  }
  Mat transpose = NULL;
  PetscCall(MatCreate(fine->comm, &transpose));
  PetscCall(MatSetSizes(transpose, coarse->dofs.ownedCount, fine->dofs.ownedCount, coarse->dofs.globalCount,
                        fine->dofs.globalCount));
  PetscCall(MatSetType(transpose, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(transpose, builder.start.items, builder.column.items, builder.value.items));
  PetscCall(MatMPIAIJSetPreallocationCSR(transpose, builder.start.items, builder.column.items, builder.value.items));
  PetscCall(MatTranspose(transpose, MAT_INITIAL_MATRIX, K));
  PetscCall(MatDestroy(&transpose));
  PetscCall(PetscFree(pieces.items));
  PetscCall(PetscFree(builder.terms.items));
  PetscCall(PetscFree(builder.next.items));
  PetscCall(PetscFree(builder.start.items));
  PetscCall(PetscFree(builder.column.items));
  PetscCall(PetscFree(builder.value.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
