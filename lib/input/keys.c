#include "input/keys.h"

#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})
/* The meaning may be followed by other members, by name. */
#define KEY(path, kind, ...)                                                                                           \
  { path, KW_KEY_##kind, .meaning = __VA_ARGS__ }

const KwKey KwKeys[] = {
    KEY("let", NAMES, "Names for constants and sub-formulas"),

    KEY("geometry", MAP, "The domain: a built-in name, or one of box, file and patches",
        CHOICES("interval", "square", "cube", "lshape", "curved-lshape", "quarter-annulus", "thick-annulus", "fichera"),
        .required = true),
    KEY("geometry.box", REALS, "The lower and the upper corner", .list = true),
    KEY("geometry.file", PATH, "A GeoPDEs, G+Smo or GoTools file"),
    KEY("geometry.patches", MAP, "NURBS patches, whose interfaces are found", .list = true),
    KEY("geometry.patches[].degree", INTEGER, "One number, or one per direction", .list = true, .required = true),
    KEY("geometry.patches[].knots", REALS, "A knot vector for each direction", .list = true, .required = true),
    KEY("geometry.patches[].points", REALS, "Cartesian control points, first direction fastest", .list = true,
        .required = true),
    KEY("geometry.patches[].weights", REALS, "One for each point"),
    KEY("geometry.tolerance", REAL, "Points this near count as one; relative to the diameter", .standard = "1e-6"),

    KEY("problem", MAP, "The equation and its data"),
    KEY("problem.type", CHOICE, "What is solved", CHOICES("poisson", "heat", "approximation"), .standard = "poisson"),
    KEY("problem.diffusion", FORMULA, "a in -div(a grad u) + c u = f", .standard = "1"),
    KEY("problem.reaction", FORMULA, "c in -div(a grad u) + c u = f", .standard = "0"),
    KEY("problem.source", FORMULA, "f; left out, it is derived from exact, or is 0"),
    KEY("problem.exact", FORMULA, "The exact solution, or the function to approximate"),
    KEY("problem.boundary", MAP, "Boundary conditions", .list = true),
    KEY("problem.boundary[].dirichlet", FORMULA, "g in u = g", CHOICES("exact")),
    KEY("problem.boundary[].neumann", FORMULA, "g in a du/dn = g", CHOICES("exact")),
    KEY("problem.boundary[].robin", FORMULA, "g in a du/dn + alpha u = g", CHOICES("exact")),
    KEY("problem.boundary[].alpha", FORMULA, "alpha of a Robin condition", .standard = "1"),
    KEY("problem.boundary[].sides", SIDE, "The sides on which the condition holds", .list = true),
    KEY("problem.boundary[].where", FORMULA, "Selects the sides at whose middle it is true"),
    KEY("problem.boundary[].part", FORMULA, "Selects the piece of the sides on which it is true"),
    KEY("problem.initial", FORMULA, "u at t = 0; left out, it is exact, or 0"),
    KEY("problem.time", MAP, "The end time, and a step or a tolerance"),
    KEY("problem.time.end", REAL, "The end time", .required = true),
    KEY("problem.time.step", REAL, "The time step or, with a tolerance, the first one"),
    KEY("problem.time.tolerance", REAL, "Adapts the step; the error in time as a share of the solution's change"),
    KEY("problem.method", CHOICE, "How a function is approximated", CHOICES("l2", "bezier", "quasi-interpolation"),
        .standard = "l2"),
    KEY("problem.samples", INTEGER, "Points per direction and patch for the maximum error of an approximation"),
    KEY("problem.local", CHOICE, "How method bezier solves its local projections", CHOICES("qr", "mass-matrix"),
        .standard = "qr"),
    KEY("problem.materials", MAP, "Coefficients for regions of the domain", .list = true),
    KEY("problem.materials[].diffusion", FORMULA, "Replaces problem.diffusion"),
    KEY("problem.materials[].reaction", FORMULA, "Replaces problem.reaction"),
    KEY("problem.materials[].source", FORMULA, "Replaces problem.source"),
    KEY("problem.materials[].capacity", FORMULA, "Replaces problem.capacity"),
    KEY("problem.materials[].patches", INTEGER, "The patches of the material, counted from 1", .list = true),
    KEY("problem.materials[].where", FORMULA, "The material holds where this is true"),
    KEY("problem.capacity", FORMULA, "m in m du/dt", .standard = "1"),
    KEY("problem.points", MAP, "Point sources, and values that fix a free constant", .list = true),
    KEY("problem.points[].at", REALS, "A point in the domain", .required = true),
    KEY("problem.points[].value", FORMULA, "The total strength of a source at the point"),
    KEY("problem.points[].dirichlet", FORMULA, "The value of the solution at the point", CHOICES("exact")),

    KEY("space", MAP, "The splines"),
    KEY("space.type", CHOICE, "The kind of splines", CHOICES("thb", "hb", "lr"), .standard = "thb"),
    KEY("space.degree", INTEGER, "One number, or one per direction", .standard = "3", .list = true),
    KEY("space.continuity", INTEGER, "One number, or one per direction; left out, degree - 1", .list = true),
    KEY("space.basis", CHOICE, "The basis of THB and HB", CHOICES("standard", "simplified"), .standard = "standard"),
    KEY("space.strategy", CHOICE, "How an LR mesh is refined", CHOICES("n2s2", "effective-grading", "structured"),
        .standard = "n2s2"),
    KEY("space.rational", FLAG, "Divides by the geometry's weight function", .standard = "false"),
    KEY("space.quadrature", INTEGER, "Gauss points per direction", CHOICES("auto"), .standard = "auto"),

    KEY("mesh", MAP, "The first mesh, and the rules of its refinement"),
    KEY("mesh.cells", INTEGER, "Level-0 cells per knot span; one number, or one per direction", .standard = "2",
        .list = true),
    KEY("mesh.subdivision", INTEGER, "Into how many parts THB and HB split each edge of a cell", .standard = "2"),
    KEY("mesh.admissibility", MAP, "How THB and HB meshes are graded", CHOICES("none")),
    KEY("mesh.admissibility.class", INTEGER, "The most levels whose functions live on one cell", .standard = "2"),
    KEY("mesh.admissibility.type", CHOICE, "The functions that count; left out, t for THB and h for HB",
        CHOICES("h", "t")),
    KEY("mesh.refine", MAP, "Refinement before the first solve", .list = true),
    KEY("mesh.refine[].where", FORMULA, "Selects the cells at whose centre it is true"),
    KEY("mesh.refine[].points", REALS, "Selects the cells at these points", .list = true),
    KEY("mesh.refine[].box", REALS, "Selects the cells between a lower and an upper corner", .list = true),
    KEY("mesh.refine[].times", INTEGER, "The number of passes", .standard = "1"),
    KEY("mesh.breaks", MAP, "Lines at which the space is only C0", .list = true),
    KEY("mesh.breaks[].patch", INTEGER, "The patch, counted from 1; needed if there are several"),
    KEY("mesh.breaks[].u", REAL, "Values of the first patch coordinate", .list = true),
    KEY("mesh.breaks[].v", REAL, "Values of the second patch coordinate", .list = true),
    KEY("mesh.breaks[].w", REAL, "Values of the third patch coordinate", .list = true),

    KEY("adapt", MAP, "The adaptive loop; without it there is one solve and one estimate"),
    KEY("adapt.estimator", CHOICE, "The error indicators", CHOICES("element", "function", "exact"),
        .standard = "element"),
    KEY("adapt.robust", FLAG, "Estimates the energy norm, and counts unresolved data", .standard = "true"),
    KEY("adapt.size", CHOICE, "The size of a cell in the estimator", CHOICES("diameter", "volume"),
        .standard = "diameter"),
    KEY("adapt.marking", CHOICE, "What is marked for refinement",
        CHOICES("doerfler", "maximum", "fraction", "uniform", "none"), .standard = "doerfler"),
    KEY("adapt.theta", REAL, "The parameter of the marking, from 0 to 1", .standard = "0.5"),
    KEY("adapt.coarsen", REAL, "The share that is offered for coarsening at each step", .standard = "0"),
    KEY("adapt.transfer", CHOICE, "How the fields of a time step go to a coarser mesh", CHOICES("local", "l2"),
        .standard = "local"),
    KEY("adapt.stop", MAP, "The first rule that is reached ends the adaptation; left out, 20000 unknowns"),
    KEY("adapt.stop.steps", INTEGER, "This many adaptations are made"),
    KEY("adapt.stop.dofs", INTEGER, "There are this many unknowns"),
    KEY("adapt.stop.levels", INTEGER, "There are this many levels"),
    KEY("adapt.stop.estimate", REAL, "The estimate is this small"),
    KEY("adapt.stop.relative", REAL, "The estimate over the solution's energy norm is this small"),
    KEY("adapt.stop.error", REAL, "The error against problem.exact is this small"),
    KEY("adapt.stop.seconds", REAL, "This much time has passed"),

    KEY("solver", MAP, "How linear systems are solved"),
    KEY("solver.type", CHOICE, "The method", CHOICES("auto", "direct", "multigrid", "amg"), .standard = "auto"),
    KEY("solver.tolerance", REAL, "The relative residual", .standard = "1e-10"),

    KEY("output", MAP, "What is written"),
    KEY("output.fields", CHOICE, "The steps that are written for ParaView", CHOICES("last", "all", "none"),
        .standard = "last"),
    KEY("output.checkpoint", FLAG, "Keeps a checkpoint to resume from", .standard = "true"),
    KEY("output.report", FLAG, "Writes the report and its pictures", .standard = "true"),
    KEY("output.matrices", FLAG, "Writes the last step's matrices", .standard = "false"),
    KEY("output.probes", REALS, "Points at which the solution is reported", .list = true),
    KEY("output.times", REAL, "Times that the steps hit, and at which fields are written", .list = true),
    {0},
};

const KwKey *KwKeyFind(const char *path) {
  for (const KwKey *key = KwKeys; key->path; key++)
    if (strcmp(key->path, path) == 0) return key;
  return NULL;
}

/* The last part of the key's path if the rest is `map`, else NULL. */
static const char *NameWithin(const KwKey *key, const char *map) {
  const char *dot = strrchr(key->path, '.');
  const size_t length = dot ? (size_t)(dot - key->path) : 0;
  if (strlen(map) != length || strncmp(key->path, map, length) != 0) return NULL;
  return dot ? dot + 1 : key->path;
}

/* Documents keep the lists, so each is made once, in storage that stays. A map is known by its first key. */
const char *const *KwKeysOf(const char *map) {
  static const char *names[2 * PETSC_STATIC_ARRAY_LENGTH(KwKeys)];
  static const char *const *lists[PETSC_STATIC_ARRAY_LENGTH(KwKeys)];
  static size_t used;
  const KwKey *first = KwKeys;
  while (first->path && !NameWithin(first, map)) first++;
  if (!first->path) SETERRABORT(PETSC_COMM_SELF, PETSC_ERR_PLIB, "the table of keys has no map '%s'", map);
  if (lists[first - KwKeys]) return lists[first - KwKeys];
  lists[first - KwKeys] = names + used;
  for (const KwKey *key = first; key->path; key++)
    if (NameWithin(key, map)) names[used++] = NameWithin(key, map);
  names[used++] = NULL;
  return lists[first - KwKeys];
}

const char *const *KwChoicesOf(const char *path) {
  const KwKey *key = KwKeyFind(path);
  if (!key || !key->choices) SETERRABORT(PETSC_COMM_SELF, PETSC_ERR_PLIB, "the table has no choices for '%s'", path);
  return key->choices;
}
