#pragma once
#include <petscsys.h>

/* Error codes that come with a message for the user, and are returned on every rank. */
#define KW_ERR_INPUT PETSC_ERR_USER_INPUT /* the case, the geometry or an argument is wrong */
#define KW_ERR_FAILED PETSC_ERR_USER      /* the computation or a write failed */

typedef struct KwGeometry_ *KwGeometry;
typedef struct KwCoefficient_ *KwCoefficient;
typedef struct KwProblem_ *KwProblem;
typedef struct KwSpace_ *KwSpace;
