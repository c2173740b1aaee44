/* A step's fields for ParaView: on the cells of the mesh, or on what output.paraview keeps of them. */
#pragma once
#include "adapt/loop.h"
#include "input/case.h"
#include "operator/sampler.h"

/* Collective. Where single precision loses a cell or a value, this rank notes that in `loss`, which may be NULL. */
PetscErrorCode KwVtkHdfWrite(const char *path, const KwStep *step, const KwSampling *sampling,
                             const KwParaViewOptions *options, KwFault *loss);
