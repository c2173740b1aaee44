/* The keys that solids, plates and shells share. */
#pragma once
#include "equations/equations.h"
#include "form/problem.h"

#define KW_YOUNG_KEY                                                                                                   \
  "young", "Young's modulus", .positive = true, .steady = true, .required = true, .standsFor = "diffusion"
#define KW_POISSON_KEY                                                                                                 \
  "poisson", "Poisson's ratio", .required = true, .valid = {-1, 0.5, "must lie between -1 and 0.5, both excluded", NULL}
#define KW_DENSITY_KEY "density", "The mass of a unit of volume, for eigenvalues", 1, .positive = true, .steady = true
#define KW_THICKNESS_KEY                                                                                               \
  "thickness", "Of a plane body, a plate or a shell", 1, .positive = true, .steady = true, .planar = true
#define KW_LOAD_KEY "source", "The force on a unit of volume or, for a plate or a shell, of surface", .load = true
