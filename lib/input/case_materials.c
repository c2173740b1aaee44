/* The equation's keys in `problem`, and problem.materials. Entry i becomes material i. Patches that entries share with
   each other or with the problem's own coefficients get one more material, whose formulas choose point by point. */
#include "form/keys.h"
#include "form/lost_layer.h"
#include "input/case_patches.h"
#include "input/case_reader.h"

enum { NONE = -1 };

typedef struct {
  KwCaseReader *reader;
  KwProblem problem;
  KwYamlNode section, list;
  int shared;      /* the number of the material of shared patches */
  int *holder;     /* [patch]: the latest entry that holds on some of it, or NONE */
  bool *partial;   /* [entry]: it holds on a part of some patch */
  bool *contested; /* [patch]: several entries hold on parts of it */
  bool advised;    /* a warning of a key's range has been given */
} Materials;

static PetscErrorCode Claim(Materials *materials, KwYamlNode node, int entry, int patch, bool whole) {
  PetscFunctionBegin;
  int *material = &materials->problem->materialOfPatch[patch];
  KwYamlCheck(*material == NONE || (*material == materials->shared && !whole), node,
              "patch %d has a material already, from problem.materials[%d]; give each patch one", patch + 1,
              materials->holder[patch]);
  materials->contested[patch] = *material != NONE;
  *material = whole ? entry : materials->shared;
  materials->holder[patch] = entry;
  if (!whole) materials->partial[entry] = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClaimListed(Materials *materials, int entry, KwYamlNode list) {
  PetscFunctionBegin;
  KwYamlNode *by = NULL;
  PetscCall(KwSelectListedPatches(materials->reader, list, &by));
  for (int patch = 0; patch < materials->problem->geometry->patchCount; patch++)
    if (by[patch]) PetscCall(Claim(materials, by[patch], entry, patch, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `holds` is the truth at the region's middle. Finds a piece on which it is the other. */
static PetscErrorCode FindSwitch(const KwSurvey *survey, KwYamlNode where, KwPatchBox region, bool *holds,
                                 KwFinding *other) {
  PetscFunctionBegin;
  double x[KW_MAX_DIM], value = 0;
  KwPatchBoxMiddle(survey->geometry, &region, x);
  PetscCall(KwSurveyValue(survey, x, &value));
  KwYamlCheck(!isnan(value), where, "is not a number (NaN) at %s", KwFormatPoint(survey->geometry, x).text);
  *holds = value != 0;
  PetscCall(KwSurveyFind(survey, region, !*holds, NULL, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the formula switches anywhere but on lines along which the space is only continuous. */
static PetscErrorCode FindSwitchOffBreaks(KwSurvey survey, KwYamlNode where, int patch, bool *found) {
  PetscFunctionBegin;
  const KwPatch *own = &survey.geometry->patches[patch];
  const int spans = KwNetCount(own, -1);
  survey.budget = PetscMin(survey.budget, KwSurveyBudget(spans));
  *found = false;
  for (int n = 0; n < spans && !*found; n++) {
    const KwNet net = KwNetOfSide(survey.geometry, patch, -1, n);
    KwPatchBox region = KwPatchBoxOfSpan(survey.geometry, patch, n);
    KwFinding other;
    bool holds = false, first = true;
    for (int d = 0; d < net.dim; d++) {
      const KwPatchAxis *axis = &own->axis[d];
      int end = net.span[d] + 1;
      first = first && axis->smoothness[net.span[d]] <= 0;
      while (first && axis->smoothness[end] > 0) end++;
      region.upper[d] = axis->breaks[end];
    }
    if (first) PetscCall(FindSwitch(&survey, where, region, &holds, &other));
    *found = first && other.found;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The patches on which the selector switches in a layer too thin to be a piece. They keep the formula, so that the run
   can tell whether that layer matters. */
static PetscErrorCode FindThinLayers(const Materials *materials, KwYamlNode where, bool **thin) {
  PetscFunctionBegin;
  KwCaseReader *reader = materials->reader;
  KwLayerSearch search = {materials->problem->geometry, .measure = KW_LAYER_PRESENCE};
  KwFormula formula = NULL;
  PetscCall(KwYamlAllocate(reader->document, search.geometry->patchCount * sizeof **thin, thin));
  PetscCall(KwCaseReadSelector(reader, where, KW_LOOSE_NONE, &formula));
  PetscCall(KwCoefficientCreateFromFormula("where", &reader->selector, &search.coefficient));
  for (int patch = 0; patch < search.geometry->patchCount; patch++) {
    KwLostLayer layer = {0};
    PetscCall(KwFindLostLayer(&search, patch, -1, &layer));
    (*thin)[patch] = layer.share > 0;
  }
  PetscCall(KwCoefficientDestroy(&search.coefficient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClaimWhere(Materials *materials, int entry, KwYamlNode where) {
  PetscFunctionBegin;
  KwGeometry geometry = materials->problem->geometry;
  KwSurvey survey = {.geometry = geometry, .budget = KwSurveyBudget(geometry->patchCount)};
  bool any = false, warned = false, *thin = NULL;
  PetscCall(FindThinLayers(materials, where, &thin));
  PetscCall(KwCaseReadSelector(materials->reader, where, KW_LOOSE_EQUAL, &survey.formula));
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    const KwPatchBox region = KwPatchBoxOfSide(patch, -1);
    KwFinding other;
    bool holds = false, off = false;
    PetscCall(FindSwitch(&survey, where, region, &holds, &other));
    KwFinding piece = {.found = holds || other.found};
    if (holds && other.found) PetscCall(KwSurveyFind(&survey, region, true, NULL, &piece));
    if (!piece.found && !thin[patch]) continue;
    PetscCall(Claim(materials, where, entry, patch, !other.found && !thin[patch]));
    any = any || piece.found;
    if (other.found && !warned) PetscCall(FindSwitchOffBreaks(survey, where, patch, &off));
    if (!off) continue;
    double middle[KW_MAX_DIM];
    KwPatchBoxMiddle(geometry, &region, middle);
    PetscCall(
        KwCaseWarn(materials->reader, where,
                   "is true on part of patch %d only: at %s, but not at %s. The material holds on that part, but "
                   "the solution cannot bend at its edge; put the edge on mesh.breaks, or within %.2g of an interface",
                   patch + 1, KwFormatPoint(geometry, holds ? middle : other.x).text,
                   KwFormatPoint(geometry, holds ? other.x : middle).text, geometry->tolerance));
    warned = true;
  }
  KwYamlCheck(any, where,
              "is true on no piece of the domain, and selects no patch; mend it, or remove the entry. A layer thinner "
              "than %.2g needs mesh.breaks at its edges",
              2 * KW_INSIDE_MARGIN * geometry->tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwVariableSet SymbolsOf(const KwEquationKey *key) {
  if (key->valid.text) return 0;
  return KW_SYMBOLS(KW_SYMBOL_UNKNOWN) | (key->shape == KW_TAKES_INTEGRAND ? KW_SYMBOLS(KW_SYMBOL_TEST) : 0);
}

static PetscErrorCode ReadValue(KwCaseReader *reader, KwYamlNode node, const KwEquationKey *key, KwExpression *value) {
  PetscFunctionBegin;
  double number = 1;
  PetscCall((key->shape == KW_TAKES_INTEGRAND ? KwCaseReadIntegrand : KwCaseReadExpression)(reader, node,
                                                                                            SymbolsOf(key), value));
  const KwShapeName wanted = KwFitKey(reader->result->loop.problem, key, *value);
  KwYamlCheck(!*wanted.text, node, "expected %s%s, not %s",
              key->shape == KW_TAKES_SCALAR_OR_MATRIX ? "a scalar or " : "", wanted.text,
              KwNameShape((*value)->value.shape).text);
  KwYamlCheck(!key->positive || !KwExpressionIsConstant(*value, &number) || number > 0, node,
              "must be positive, not %g", number);
  KwYamlCheck(!key->steady || !(KwExpressionDependence(*value) & KW_TIME_VARIABLE), node,
              "cannot depend on t; write it in the coordinates alone");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A load that is left out is derived from the exact solution, if there is one. */
static PetscErrorCode ReadValues(const Materials *materials, KwYamlNode map, KwMaterial *material) {
  PetscFunctionBegin;
  const KwEquationKey *keys = materials->problem->equation->keys;
  for (const KwEquationKey *key = keys; key->name; key++) {
    KwYamlNode node = KwYamlFind(map, key->name);
    const bool applies = !key->planar || materials->problem->geometry->dim < 3;
    KwYamlCheckKey(!node || applies, node, "does not apply to a volume; remove it");
    if (map == materials->section && applies && !key->optional && !key->required &&
        !(key->load && KwProblemHasExact(materials->problem)))
      PetscCall(KwCaseGetNode(map, key->name, key->fallback, &node));
    if (node) PetscCall(ReadValue(materials->reader, node, key, &material->value[key - keys]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntry(Materials *materials, KwYamlNode entry, KwMaterial *material) {
  PetscFunctionBegin;
  const KwEquationType *equation = materials->problem->equation;
  KwYamlNode selector = NULL;
  int which = 0;
  PetscCall(KwYamlOpen(entry, KwKeysOf("problem.materials[]")));
  PetscCall(KwCaseCheckKeysApply(materials->reader, entry, equation));
  PetscCall(ReadValues(materials, entry, material));
  PetscCall(KwYamlFindOneOf(entry, (const char *const[]){"patches", "where", NULL}, &which, &selector));
  KwYamlCheck(selector, entry, "give 'patches' or 'where', to say where the material is");
  KwYamlCheck(entry->count > 1, entry, "the material changes nothing; give it a key such as %s",
              equation->keys[0].name);
  PetscCall((which == 0 ? ClaimListed : ClaimWhere)(materials, entry->index, selector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Looks on the patches that have this material, or on the contested ones, for a place where a formula is true. */
static PetscErrorCode FindOnPatches(const Materials *materials, KwYamlNode node, const char *text, int material,
                                    const bool contested[], KwFinding *finding) {
  PetscFunctionBegin;
  KwGeometry geometry = materials->problem->geometry;
  KwSurvey survey = {.geometry = geometry, .budget = KwSurveyBudget(geometry->patchCount)};
  *finding = (KwFinding){0};
  PetscCall(KwCaseParseSelector(materials->reader, node, text, &survey.formula));
  for (int patch = 0; patch < geometry->patchCount && !finding->found; patch++)
    if (materials->problem->materialOfPatch[patch] == material && (!contested || contested[patch]))
      PetscCall(KwSurveyFind(&survey, KwPatchBoxOfSide(patch, -1), true, NULL, finding));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOverlap(const Materials *materials) {
  PetscFunctionBegin;
  const char *text = "1.5 < 0";
  KwFinding both;
  KwYamlForEach (entry, materials->list)
    if (materials->partial[entry->index])
      PetscCall(KwCaseFormat(materials->reader, &text, "%s + if(%s, 1, 0)", text, KwYamlFind(entry, "where")->text));
  PetscCall(FindOnPatches(materials, materials->list, text, materials->shared, materials->contested, &both));
  KwYamlCheckKey(!both.found, materials->list, "`where` of two entries is true at %s; give each place one material",
                 KwFormatPoint(materials->problem->geometry, both.x).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The text of a value, or of 0 for none, in a shape that a scalar stands for. */
static PetscErrorCode TextInShape(KwCaseReader *reader, KwYamlNode node, const KwEquationKey *key, KwShape shape,
                                  const char **text) {
  PetscFunctionBegin;
  static const char *const units[2][KW_MAX_DIM] = {{"[1]", "[1, 1]", "[1, 1, 1]"},
                                                   {"[[1]]", "[[1, 0], [0, 1]]", "[[1, 0, 0], [0, 1, 0], [0, 0, 1]]"}};
  *text = "0";
  if (node) PetscCall(KwCaseFormulaText(reader, node, text));
  PetscCall(KwExpressionDestroy(&reader->expression));
  if (node) PetscCall(KwCaseReadExpression(reader, node, SymbolsOf(key), &reader->expression));
  if (shape.rank && !(node && reader->expression->value.shape.rank))
    PetscCall(KwCaseFormat(reader, text, "(%s) * %s", *text, units[shape.rank - 1][shape.rows - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwShape WidestShape(const Materials *materials, int key) {
  KwShape widest = KW_SCALAR;
  for (int material = NONE; material < materials->shared; material++) {
    KwExpression value = KwProblemMaterial(materials->problem, material).value[key];
    if (value && value->value.shape.rank > widest.rank) widest = value->value.shape;
  }
  return widest;
}

/* The formula of a key on shared patches, and a node that it comes from; both NULL if no entry changes it. */
static PetscErrorCode Blend(const Materials *materials, int number, const char **text, KwYamlNode *source) {
  PetscFunctionBegin;
  const KwEquationKey *key = &materials->problem->equation->keys[number];
  const KwShape shape = WidestShape(materials, number);
  KwYamlNode base = KwYamlFind(materials->section, key->name);
  *text = NULL;
  *source = NULL;
  KwYamlForEach (entry, materials->list) {
    KwYamlNode own = KwYamlFind(entry, key->name);
    const char *inside = NULL;
    if (!own || !materials->partial[entry->index]) continue;
    KwYamlCheckKey(base || !key->load, own,
                   "holds on part of a patch, where the rest cannot be derived; give problem.%s too", key->name);
    KwYamlCheckKey(base || !key->required, own, "holds on part of a patch only; give problem.%s too, for the rest",
                   key->name);
    if (!*text) PetscCall(TextInShape(materials->reader, base, key, shape, text));
    PetscCall(TextInShape(materials->reader, own, key, shape, &inside));
    PetscCall(KwCaseFormat(materials->reader, text, "if(%s, %s, %s)", KwYamlFind(entry, "where")->text, inside, *text));
    *source = *source ? materials->list : own;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSharedMaterial(const Materials *materials) {
  PetscFunctionBegin;
  KwProblem problem = materials->problem;
  PetscCall(CheckOverlap(materials));
  KwArrayAppend(&problem->materials, (KwMaterial){0});
  problem->blended = true;
  for (int key = 0; problem->equation->keys[key].name; key++) {
    const char *text = NULL;
    KwYamlNode source = NULL;
    PetscCall(Blend(materials, key, &text, &source));
    if (text)
      PetscCall(KwCaseParseExpression(materials->reader, source, text, SymbolsOf(&problem->equation->keys[key]),
                                      &problem->materials.items[materials->shared].value[key]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds a place where the text, which is that of the node, leaves the range. */
static PetscErrorCode FindOutside(const Materials *materials, int material, KwYamlNode node, const char *text,
                                  KwKeyRange range, KwFinding *bad) {
  PetscFunctionBegin;
  const char *outside = NULL;
  *bad = (KwFinding){0};
  if (!range.text || KwProblemChose(materials->problem, range.unless)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwCaseFormat(materials->reader, &outside, "not (%s) > %.17g", text, range.above));
  if (isfinite(range.below))
    PetscCall(KwCaseFormat(materials->reader, &outside, "(%s) or (%s) >= %.17g", outside, text, range.below));
  PetscCall(FindOnPatches(materials, node, outside, material, NULL, bad));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A steady scalar of the place alone can be searched for a bad value before the run. */
static PetscErrorCode CheckRangeOn(Materials *materials, int number, int material, KwYamlNode node, const char *text) {
  PetscFunctionBegin;
  const KwEquationKey *key = &materials->problem->equation->keys[number];
  KwExpression value = KwProblemMaterial(materials->problem, material).value[number];
  KwGeometry geometry = materials->problem->geometry;
  const KwKeyRange valid =
      key->positive && key->steady ? (KwKeyRange){0, INFINITY, "must be positive", NULL} : key->valid;
  KwFinding bad;
  if (!node || value->value.shape.rank || KwExpressionDependence(value) & KW_ALL_SYMBOLS & ~KW_SYMBOLS(KW_SYMBOL_DATUM))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (!text) text = node->text;
  if (!*text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindOutside(materials, material, node, text, valid, &bad));
  KwYamlCheck(!bad.found || !KwExpressionIsConstant(value, NULL), node, "%s", valid.text);
  KwYamlCheck(!bad.found, node, "the %s %s, and is not at %s", key->name, valid.text,
              KwFormatPoint(geometry, bad.x).text);
  if (!materials->advised) PetscCall(FindOutside(materials, material, node, text, key->advisable, &bad));
  if (bad.found) PetscCall(KwCaseWarn(materials->reader, node, "%s", key->advisable.text));
  materials->advised |= bad.found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRange(Materials *materials, int key) {
  PetscFunctionBegin;
  const char *name = materials->problem->equation->keys[key].name, *text = NULL;
  KwYamlNode base = KwYamlFind(materials->section, name), source = NULL;
  PetscCall(CheckRangeOn(materials, key, NONE, base, NULL));
  if (!materials->list) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlForEach (entry, materials->list) {
    KwYamlNode own = KwYamlFind(entry, name);
    PetscCall(CheckRangeOn(materials, key, entry->index, own ? own : base, NULL));
  }
  if (!materials->problem->blended) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Blend(materials, key, &text, &source));
  PetscCall(CheckRangeOn(materials, key, materials->shared, text ? source : base, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGiven(const Materials *materials, int number) {
  PetscFunctionBegin;
  KwProblem problem = materials->problem;
  const KwEquationKey *key = &problem->equation->keys[number];
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    KwYamlCheckKey(KwProblemMaterial(problem, problem->materialOfPatch[patch]).value[number], materials->section,
                   "the key '%s' is missing; give %s here, or in a material for patch %d", key->name, key->meaning,
                   patch + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadList(Materials *materials) {
  PetscFunctionBegin;
  KwProblem problem = materials->problem;
  KwYamlDocument document = materials->reader->document;
  const size_t patches = problem->geometry->patchCount;
  bool partial = false;
  PetscCall(KwYamlMakeList(materials->list, KW_MAX_CASE_ENTRIES));
  materials->shared = materials->list->count;
  PetscCall(KwYamlAllocate(document, patches * sizeof(int), &materials->holder));
  PetscCall(KwYamlAllocate(document, patches * sizeof(bool), &materials->contested));
  PetscCall(KwYamlAllocate(document, KW_MAX_CASE_ENTRIES * sizeof(bool), &materials->partial));
  for (size_t patch = 0; patch < patches; patch++) materials->holder[patch] = NONE;
  KwYamlForEach (entry, materials->list) {
    KwArrayAppend(&problem->materials, (KwMaterial){0});
    PetscCall(ReadEntry(materials, entry, &problem->materials.items[entry->index]));
    partial = partial || materials->partial[entry->index];
  }
  if (partial) PetscCall(AddSharedMaterial(materials));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadMaterials(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  Materials materials = {reader, problem, problemSection, .list = KwYamlFind(problemSection, "materials")};
  PetscCall(ReadValues(&materials, problemSection, &problem->base));
  if (materials.list) PetscCall(ReadList(&materials));
  for (int key = 0; problem->equation->keys[key].name; key++) {
    if (problem->equation->keys[key].required) PetscCall(CheckGiven(&materials, key));
    PetscCall(CheckRange(&materials, key));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
