/* What the readers of a case's sections share. All that they make belongs to the case or the document at once, so that
   an error leaves nothing behind. */
#pragma once
#include "form/observable.h"
#include "input/case.h"
#include "input/keys.h"
#include "input/yaml/value.h"

#define KW_MAX_CASE_ENTRIES 1000 /* of let, and of each list of entries */
#define KW_MAX_CASE_POINTS 10000 /* probes and refinement points together; breaks */
#define KW_MAX_CASE_CELLS 1e10   /* before the first solve */
#define KW_MAX_CASE_COUNT 1000000000000000LL

typedef struct {
  MPI_Comm comm;
  KwCase result;
  KwYamlDocument document;
  KwScope scope;
  KwFormula selector;      /* the latest */
  KwExpression expression; /* the latest of those that the case does not keep */
  int pointCount;
} KwCaseReader;

/* Frees all but the result. */
PetscErrorCode KwCaseReaderClear(KwCaseReader *reader);
/* The warning goes with the problem, which must have been read. */
PetscErrorCode KwCaseWarn(KwCaseReader *reader, KwYamlNode node, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
/* Text that belongs to the document. What is too long for a formula is cut, and stays too long. */
PetscErrorCode KwCaseFormat(KwCaseReader *reader, const char **text, const char *format, ...)
    PETSC_ATTRIBUTE_FORMAT(3, 4);

/* In this order: each may look at what those before it have read. */
PetscErrorCode KwCaseReadLet(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadGeometry(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadBreaks(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadProblem(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseWarnOfPosedness(KwCaseReader *reader, KwYamlNode section);
PetscErrorCode KwCaseReadSpace(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadMesh(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadAdapt(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadSolver(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadQuantities(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadOutput(KwCaseReader *reader, KwYamlNode root);
PetscErrorCode KwCaseReadEstimators(KwCaseReader *reader, KwYamlNode adaptSection);
PetscErrorCode KwCaseReadFieldOutput(KwCaseReader *reader, KwYamlNode outputSection);
PetscErrorCode KwCaseReadParaView(KwCaseReader *reader, KwYamlNode outputSection);

/* Adds one to the case's list. */
PetscErrorCode KwCaseReadQuantity(KwCaseReader *reader, KwYamlNode entry, const char *name);

/* For `problem` and its materials. */
PetscErrorCode KwCaseCheckKeysApply(KwCaseReader *reader, KwYamlNode map, const KwEquationType *type);
/* With the values of the equation's keys. */
PetscErrorCode KwCaseReadMaterials(KwCaseReader *reader, KwYamlNode problemSection);
PetscErrorCode KwCaseReadPoints(KwCaseReader *reader, KwYamlNode problemSection);
PetscErrorCode KwCaseReadBoundary(KwCaseReader *reader, KwYamlNode problemSection);
PetscErrorCode KwCaseReadTime(KwCaseReader *reader, KwYamlNode problemSection);

/* The coordinates of the domain, and the time if the problem has one. */
KwVariableSet KwCaseVariables(const KwCaseReader *reader);
PetscErrorCode KwCaseReadFormula(KwCaseReader *reader, KwYamlNode node, KwVariableSet allowed, KwFormula *formula);
/* A formula of the coordinates that selects places. The reader keeps it until the next one. */
PetscErrorCode KwCaseReadSelector(KwCaseReader *reader, KwYamlNode node, KwLooseness looseness, KwFormula *formula);
/* The same for a text that is put together from the case's formulas. The node is the place of an error. */
PetscErrorCode KwCaseParseSelector(KwCaseReader *reader, KwYamlNode node, const char *text, KwFormula *formula);

/* Whether the names of `let` have a meaning in the problem. */
PetscErrorCode KwCaseCheckLet(KwCaseReader *reader);
/* The text of a formula, which may be written as a list. */
PetscErrorCode KwCaseFormulaText(KwCaseReader *reader, KwYamlNode node, const char **text);
/* A formula of any shape, which may hold those symbols. After an error, it may still be there to destroy. */
PetscErrorCode KwCaseReadExpression(KwCaseReader *reader, KwYamlNode node, KwVariableSet symbols,
                                    KwExpression *expression);
PetscErrorCode KwCaseReadShaped(KwCaseReader *reader, KwYamlNode node, KwVariableSet symbols, KwShape shape,
                                KwExpression *expression);
/* A scalar that is linear in the test functions. */
PetscErrorCode KwCaseReadIntegrand(KwCaseReader *reader, KwYamlNode node, KwVariableSet symbols,
                                   KwExpression *expression);
/* A formula in the solution, once the problem is read. `onSides` allows the normal. */
PetscErrorCode KwCaseReadObservable(KwCaseReader *reader, KwYamlNode node, bool onSides, KwObservable *observable);
/* The same with further scalars; see KwObservableParseWith. */
PetscErrorCode KwCaseReadObservableWith(KwCaseReader *reader, KwYamlNode node, bool onSides,
                                        const char *const scalars[], KwObservable *observable);
/* The first of these for a text that is put together. */
PetscErrorCode KwCaseParseExpression(KwCaseReader *reader, KwYamlNode node, const char *text, KwVariableSet symbols,
                                     KwExpression *expression);

/* A missing key is added with that value. */
PetscErrorCode KwCaseGetNode(KwYamlNode map, const char *key, double standard, KwYamlNode *node);

typedef enum { KW_ANY_REAL, KW_POSITIVE, KW_NOT_NEGATIVE, KW_SHARE, KW_PROPER_SHARE } KwRealRange;

/* A number may be written as a constant formula. */
PetscErrorCode KwCaseReadReal(KwCaseReader *reader, KwYamlNode node, KwRealRange range, double *value);
PetscErrorCode KwCaseReadInteger(KwCaseReader *reader, KwYamlNode node, int64_t lowest, int64_t highest,
                                 int64_t *value);
/* On entry, `value` holds the default. */
PetscErrorCode KwCaseGetReal(KwCaseReader *reader, KwYamlNode map, const char *key, KwRealRange range, double *value);
PetscErrorCode KwCaseGetInt(KwCaseReader *reader, KwYamlNode map, const char *key, int lowest, int highest, int *value);

/* `size` coordinates; or, if that is 0 on entry, any number of them, which it then tells. */
PetscErrorCode KwCaseReadPoint(KwCaseReader *reader, KwYamlNode node, int *size, double point[KW_MAX_DIM]);
PetscErrorCode KwCaseReadCorners(KwCaseReader *reader, KwYamlNode node, int *size, double lower[KW_MAX_DIM],
                                 double upper[KW_MAX_DIM]);
PetscErrorCode KwCaseReadPointInDomain(KwCaseReader *reader, KwYamlNode node, double point[KW_MAX_DIM]);
PetscErrorCode KwCaseReadPointsInDomain(KwCaseReader *reader, KwYamlNode node, int *count,
                                        double (**points)[KW_MAX_DIM]);
