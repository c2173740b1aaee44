/* The spline surfaces of an IGES file. Curves, points and drawings beside them are skipped, but no part of the shape
 * is. */
#include "input/formats/iges.h"

#define TO_NURBS "convert the surfaces to NURBS before the export"

/* What an entity is that holds shape and cannot be read; or NULL. */
static const char *Obstacle(const KwIgesEntity *entity) {
  static const struct {
    int first, last;
    const char *kind;
  } kinds[] = {{114, 114, "a polynomial spline surface; " TO_NURBS},
               {118, 118, "a ruled surface; " TO_NURBS},
               {120, 120, "a surface of revolution; " TO_NURBS},
               {122, 122, "an extruded surface; " TO_NURBS},
               {140, 140, "an offset surface; " TO_NURBS},
               {150, 184, "a constructive solid; export its faces as NURBS surfaces, or build it with geometry.shapes"},
               {186, 186, "a solid by its boundary (B-rep); export the faces as trimmed surfaces (type 144)"},
               {510, 514, "a face or shell of a B-rep; export the faces as trimmed surfaces (type 144)"},
               {190, 198, "a plane, cylinder, cone, sphere or torus; " TO_NURBS},
               {408, 408, "a placed copy of a block; dissolve the blocks before the export"},
               {412, 416, "an array of copies, or a reference to another file; dissolve it before the export"},
               {430, 430, "a placed copy of a solid; export its faces as NURBS surfaces"}};
  /* A plane without bounds only serves the views. */
  if (entity->type == 108 && (entity->form || entity->bounded)) return "a plane; " TO_NURBS;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(kinds); i++)
    if (entity->type >= kinds[i].first && entity->type <= kinds[i].last) return kinds[i].kind;
  return NULL;
}

PetscErrorCode KwIgesReadSpline(KwIges *file, const KwIgesEntity *entity) {
  PetscFunctionBegin;
  KwImport *import = file->import;
  KwIgesRecord record = KwIgesOpen(file, entity);
  const KwScanner place = KwIgesPlace(file, entity);
  const int dim = entity->type == 128 ? 2 : 1;
  int counts[KW_MAX_DIM] = {0};
  KwImportStartPatch(import, dim, KW_MAX_DIM);
  for (int d = 0; d < dim; d++)
    counts[d] = 1 + KwIgesInteger(&record, "the last index of the points", 1, KW_MAX_GEOMETRY_POINTS);
  for (int d = 0; d < dim; d++) import->degree[d] = KwIgesInteger(&record, "a degree", 1, KW_MAX_GEOMETRY_DEGREE);
  for (int flag = 0; flag < 3 + dim; flag++) KwIgesInteger(&record, "a flag", 0, 1);
  for (int d = 0; d < dim; d++)
    PetscCall(KwIgesReals(&record, "a knot", (size_t)counts[d] + import->degree[d] + 1, &import->knots[d]));
  const size_t count = KwImportCountPoints(import, &place, counts);
  PetscCall(KwIgesReals(&record, "a weight", count, &import->weights));
  PetscCall(KwIgesReals(&record, "a coordinate", count * KW_MAX_DIM, &import->points));
  for (int n = 0; n < 2 * dim; n++)
    import->range[n / 2][n % 2] = KwIgesReal(&record, "an end of the parameters' range");
  for (int d = 0; d < dim; d++)
    if (!(import->range[d][0] < import->range[d][1])) KwIgesRefuse(file, entity, "has an empty range of parameters");
  KwIgesTransform(file, entity, count, import->points.items);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsBounded(const KwIgesEntity *entity) {
  return entity->type == 143 || entity->type == 144;
}

static PetscErrorCode Read(KwIges *file, const char *text) {
  PetscFunctionBegin;
  KwImport *import = file->import;
  PetscCall(KwIgesIndex(file, text));
  const KwIgesEntity *entities = file->entities.items;
  bool found = false;
  for (size_t i = 0; i < file->entities.count; i++) {
    if (!IsBounded(&entities[i])) continue;
    KwIgesRecord record = KwIgesOpen(file, &entities[i]);
    KwIgesEntity *surface = KwIgesSurfaceOf(&record);
    if (surface) surface->bounded = true;
  }
  for (size_t i = 0; i < file->entities.count; i++)
    if (Obstacle(&entities[i])) KwIgesRefuse(file, &entities[i], "is %s", Obstacle(&entities[i]));
  for (size_t i = 0; i < file->entities.count && !import->fault.code; i++) {
    const KwIgesEntity *entity = &entities[i];
    if (!IsBounded(entity) && (entity->type != 128 || entity->bounded)) continue;
    const KwScanner place = KwIgesPlace(file, entity);
    char alias[16];
    (void)snprintf(alias, sizeof alias, "D%d", entity->pointer);
    PetscCall((IsBounded(entity) ? KwIgesReadBounded : KwIgesReadSpline)(file, entity));
    PetscCall(KwImportAddPatch(import, &place, alias));
    found = true;
  }
  if (!found)
    KwFaultNote(&import->fault, KW_ERR_INPUT,
                "%s: the IGES file holds no surface, and curves are not read; export the faces", import->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwImportIges(KwImport *import, const char *text) {
  PetscFunctionBegin;
  KwIges file = {.import = import};
  const PetscErrorCode code = Read(&file, text);
  PetscCall(PetscFree(file.lines.items));
  PetscCall(PetscFree(file.entities.items));
  PetscCall(PetscFree(file.global.items));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
