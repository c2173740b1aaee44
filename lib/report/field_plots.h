/* Plots of the tables of lines and probes: one for each table and field. */
#pragma once
#include "input/case.h"
#include "report/picture.h"

/* "line-1-NAME", or "probes-NAME" for the line -1. */
KwPlotName KwNameFieldPlot(const KwFieldList *fields, int line, int field);

/* Collective. It reads the tables, so that a resumed run shows the earlier steps too. */
PetscErrorCode KwFieldPlotsWrite(MPI_Comm comm, const char *directory, KwCase input);
