/* Supplies the symbols of a form at a batch's points. Each is worked out when it is first asked for. */
#pragma once
#include "operator/field.h"
#include "operator/search.h"

/* An array, and the load of the batch that it was made for. */
typedef struct {
  KwLanes *values;
  uint64_t load;
} KwLazyLanes;

/* The components of a solution and of its rate. */
typedef struct {
  int componentCount;
  KwField of[2][KW_MAX_COMPONENTS]; /* [u, du/dt][component]; one without a space is 0 */
} KwStateFields;

/* Collective unless both vectors are NULL, which stands for 0. */
PetscErrorCode KwStateFieldsCreate(KwSpace space, Vec solution, Vec rate, KwStateFields *fields);
PetscErrorCode KwStateFieldsDestroy(KwStateFields *fields);

typedef struct {
  const KwField *field;
  KwFieldValues values;
  uint64_t load;
  KwLazyLanes second[KW_MAX_DIM][KW_MAX_DIM]; /* [r][s] with r <= s */
} KwSuppliedField;

/* It must not move while points of it are in use. */
typedef struct {
  KwBatch *batch;
  int componentCount;
  KwSuppliedField *fields;           /* [u, du/dt][component] */
  const KwLeftover *const *leftover; /* [lane], which give the doubts; may be NULL */
  KwLazyLanes facing[KW_MAX_DIM], tangent[KW_MAX_DIM], trace;
  KwLanes *zeros, *bending[KW_MAX_DIM][KW_MAX_DIM][KW_MAX_DIM];
  uint64_t bendingLoad;
} KwPointState;

/* The fields are borrowed. */
PetscErrorCode KwPointStateCreate(KwBatch *batch, const KwStateFields *fields, KwPointState *state);
PetscErrorCode KwPointStateDestroy(KwPointState *state);

/* The points that the batch has now. */
KwPoints KwPointStatePoints(KwPointState *state, double time);
/* The second derivative in x_r and x_s, from the covariant ones of a jet. */
void KwPushForward(const KwBatch *batch, const KwLanesJet *jet, int r, int s, KwLanes result[]);
/* A partial of a component at those points; zeros if the state has none. */
const KwLanes *KwPointStatePartial(KwPointState *state, int component, int partial);
/* A component at those points. */
const KwFieldValues *KwPointStateField(KwPointState *state, int component);
