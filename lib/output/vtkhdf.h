/* A step's mesh and fields for ParaView: VTKHDF 1.0, with a Lagrange cell for each cell of the mesh. */
#pragma once
#include "adapt/loop.h"
#include "operator/sampler.h"

/* Collective. Each rank that has cells writes them as one partition, through a buffer of fixed size. */
PetscErrorCode KwVtkHdfWrite(const char *path, const KwStep *step, const KwSampling *sampling);
