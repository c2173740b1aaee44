#include "sparse/subdomain.h"

#include "sparse/ordering.h"

/* The most work with fill, roughly as a multiple of that without. On slivers of cells, as round the centre of a disc,
   the fill does not decay, and the factor would be all but dense. */
enum { MOST_WORK = 50, MOST_FILL = 20 };

/* Takes over the halo. */
static PetscErrorCode Connect(KwLocalRows *rows, KwSubdomain *subdomain) {
  PetscFunctionBegin;
  subdomain->ownedCount = rows->ownedCount;
  subdomain->ghostCount = rows->ghostCount;
  subdomain->halo = rows->halo;
  rows->halo = NULL;
  PetscCall(PetscMalloc1(rows->upper.rowCount, &subdomain->place));
  PetscCall(PetscArraycpy(subdomain->place, rows->place, rows->upper.rowCount));
  PetscCall(PetscMalloc1(rows->ghostCount, &subdomain->ghostValues));
  PetscCall(PetscCalloc1((size_t)rows->upper.rowCount + KW_PANEL, &subdomain->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Agree(Mat matrix, KwSubdomain *subdomain) {
  PetscFunctionBegin;
  int worst = (int)subdomain->outcome;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)matrix)));
  subdomain->outcome = (KwFactorOutcome)worst;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By place. */
static void GetDiagonal(const KwLocalRows *rows, double diagonal[]) {
  for (KwLocal i = 0; i < rows->ownedCount; i++) diagonal[rows->place[i]] = KwRowArraysGet(&rows->view.owned, i, i);
  for (KwLocal i = rows->ownedCount; i < rows->upper.rowCount; i++)
    for (const KwRowEntry *entry = rows->ghostRows[i - rows->ownedCount]; entry->column >= 0; entry++)
      if (entry->column == i) diagonal[rows->place[i]] = entry->value;
}

static PetscErrorCode FactorWithFill(const KwLocalRows *rows, int fill, KwSubdomain *subdomain) {
  PetscFunctionBegin;
  const double entries = (double)rows->upper.entries;
  if (fill) GetDiagonal(rows, subdomain->work);
  const KwFillRule rule = {.threshold = fill ? pow(0.1, 2 + fill) : INFINITY,
                           .diagonal = subdomain->work,
                           .mostWork = MOST_WORK * entries * (20 + entries / PetscMax(rows->upper.rowCount, 1)),
                           .expectedSlivers = rows->upper.entries * (fill ? 4 : 2) / KW_PANEL};
  PetscCall(KwCholeskyDestroy(&subdomain->factor));
  PetscCall(KwCholeskyCreate(&rows->upper, rule, &subdomain->factor, &subdomain->outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSubdomainCreateIncomplete(Mat matrix, const KwSchwarzOptions *options, KwSubdomain *subdomain) {
  PetscFunctionBegin;
  KwLocalRows rows;
  *subdomain = (KwSubdomain){.outcome = KW_PIVOT_FAILS};
  PetscCall(KwLocalRowsCreate(matrix, options->keys, options->gathered, &rows));
  PetscCall(Connect(&rows, subdomain));
  const int first = PetscMin(options->fill, MOST_FILL), last = options->thrifty ? first + 3 : MOST_FILL;
  for (int fill = first; fill <= last && subdomain->outcome == KW_PIVOT_FAILS; fill += 3)
    PetscCall(FactorWithFill(&rows, fill, subdomain));
  if (first > 0 && !options->thrifty && subdomain->outcome != KW_FACTORED)
    PetscCall(FactorWithFill(&rows, 0, subdomain));
  PetscCall(KwLocalRowsDestroy(&rows));
  PetscCall(Agree(matrix, subdomain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSubdomainCreateComplete(Mat matrix, double mostWork, KwSubdomain *subdomain) {
  PetscFunctionBegin;
  KwLocalRows rows;
  KwLocal *place = NULL;
  KwFactorCost cost;
  *subdomain = (KwSubdomain){.outcome = KW_TOO_DEAR};
  PetscCall(KwLocalRowsCreate(matrix, NULL, true, &rows));
  PetscCall(PetscMalloc1(rows.upper.rowCount, &place));
  mostWork *= (double)rows.upper.entries;
  PetscCall(KwOrderForFill(&rows.upper, mostWork, place, &cost));
  KwLocalRowsReorder(&rows, place);
  PetscCall(PetscFree(place));
  const KwFillRule rule = {.mostWork = INFINITY, .expectedSlivers = (size_t)(1.5 * cost.slivers)};
  if (!(cost.work > mostWork)) PetscCall(KwCholeskyCreate(&rows.upper, rule, &subdomain->factor, &subdomain->outcome));
  PetscCall(Agree(matrix, subdomain));
  if (subdomain->outcome == KW_FACTORED) PetscCall(Connect(&rows, subdomain));
  PetscCall(KwLocalRowsDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSubdomainDestroy(KwSubdomain *subdomain) {
  PetscFunctionBegin;
  PetscCall(KwCholeskyDestroy(&subdomain->factor));
  PetscCall(KwHaloDestroy(&subdomain->halo));
  PetscCall(PetscFree(subdomain->ghostValues));
  PetscCall(PetscFree(subdomain->place));
  PetscCall(PetscFree(subdomain->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
