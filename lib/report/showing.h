/* What the pictures show of a solution: which sides and which field, and how far the body is deformed. */
#pragma once
#include "operator/sample.h"

/* What a picture shows of a sample's entries from that column on: the only one, or the root of the sum of squares. */
static inline double KwShownValue(const KwCellSamples *cell, int column, int sample) {
  const double *row = cell->rows + (size_t)sample * cell->width;
  double size = row[column];
  for (int entry = column + 1; entry < cell->width; entry++) size = hypot(size, row[entry]);
  return size;
}

/* Whether that side of a cell lies on the outside of the domain, as a periodic one does too. */
bool KwShowsSide(KwGeometry geometry, const KwCellBox *box, int side);

bool KwShowsDeformed(KwProblem problem);

/* The field to colour by at first: the equation's choice, or else the first unknown. A mode shows its own size. */
int KwShownField(KwProblem problem, const KwFieldList *fields);

/* The first unknown and, unless it is that, this field. */
KwFieldList KwListUnknownWith(const KwFieldList *fields, int field);

/* Collective. The round factor on displacements at which they show well; 0 unless KwShowsDeformed. It is 1 where the
   true ones do. */
PetscErrorCode KwChooseMagnification(const KwSolution *solution, double *factor);

/* A displacement of one entry is a deflection along z. */
static inline void KwDisplace(double factor, int entries, const double u[], double x[KW_MAX_DIM]) {
  for (int d = 0; d < entries; d++) x[entries == 1 ? 2 : d] += factor * u[d];
}
