/* A matrix or a vector as NAME.petsc, in PETSc's binary format, and as NAME.mtx, in that of the Matrix Market. */
#pragma once
#include "output/output_file.h"

#include <petscmat.h>

/* Collective. One of the two is NULL; a matrix is square. */
PetscErrorCode KwMatrixFilesWrite(const char *name, Mat matrix, Vec vector);
