// ranks: 1 2
#include "input/case.h"
#include "study/study_file.h"
#include "support/harness.h"
#include "support/problems.h"

#include <unistd.h>

static KwCase LoadWith(const char *text, int count, const char *const overrides[]) {
  KwCase loaded = NULL, again = NULL;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", text, count, overrides, &loaded));
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "other/c.yaml", loaded->text, 0, NULL, &again));
  assert_string_equal(again->text, loaded->text);
  assert_memory_equal(&again->loop.adapt, &loaded->loop.adapt, sizeof loaded->loop.adapt);
  assert_ok(KwCaseDestroy(&again));
  return loaded;
}

static KwCase Load(const char *text) {
  return LoadWith(text, 0, NULL);
}

static double ValueAt(KwCoefficient coefficient, double x, double y) {
  double value = 0;
  KwFault fault = {0};
  assert_ok(
      KwCoefficientEvaluate(coefficient, &(KwPositions){1, 2, {&x, &y}, 10, {0}}, &(KwJet){.value = &value}, &fault));
  return value;
}

static const KwBoundaryCondition *ConditionAt(KwCase loaded, int patch, int side) {
  return &loaded->loop.problem->conditions.items[loaded->loop.problem->conditionOfSide[0][patch][side]];
}

TEST(defaults_are_filled_in) {
  KwCase loaded = Load("geometry: lshape");
  const KwLoopSettings *loop = &loaded->loop;
  assert_true(loop->space.type == KW_SPACE_THB && loop->space.degree[1] == 3 && loop->space.continuity[1] == 2);
  assert_true(loop->space.cells[1] == 2 && loop->space.admissibility == KW_ADMISSIBILITY_T && !loop->space.quadrature);
  assert_true(ExpressionValue(KeyOf(loop->problem, -1, "diffusion"), 0, 0) == 1 && !KwProblemHasExact(loop->problem));
  assert_true(ExpressionValue(KeyOf(loop->problem, -1, "source"), 0, 0) == 0);
  assert_true(loop->adapt.stop.steps == 0 && loop->adapt.stop.dofs < 0 && loop->adapt.theta == 0.5);
  assert_true(loop->solver.type == KW_SOLVER_AUTO && loop->solver.tolerance == 1e-10);
  assert_true(loaded->output.report && !loaded->output.matrices && loaded->output.fields == KW_FIELDS_LAST);
  assert_true(loaded->output.checkpoint);
  assert_non_null(strstr(loaded->text, "\n  admissibility: {class: 2, type: t}\n"));
  assert_ok(KwCaseDestroy(&loaded));

  loaded = Load("geometry: cube\nadapt:\nspace: {type: hb, degree: [1, 2, 5]}");
  assert_true(loaded->loop.adapt.stop.dofs == 20000 && loaded->loop.adapt.stop.steps < 0);
  assert_true(loaded->loop.space.admissibility == KW_ADMISSIBILITY_H && loaded->loop.space.continuity[2] == 4);
  assert_ok(KwCaseDestroy(&loaded));
}

TEST(every_key_reaches_its_setting) {
  KwCase loaded =
      Load("let: {k: 2*L, L: 1.5}\n"
           "geometry: {box: [[0, -1], [k, 1]]}\n"
           "problem:\n"
           "  {diffusion: 1 + x, reaction: k, source: y, exact: x*y,\n"
           "   boundary: [{dirichlet: 7}, {neumann: exact, sides: [1]}, {robin: x, alpha: 4, where: y == 1}]}\n"
           "space: {type: hb, degree: &pair [2, 4], continuity: 1, basis: simplified, rational: yes, quadrature: 6}\n"
           "mesh:\n"
           "  cells: *pair\n  subdivision: 3\n  admissibility: {class: 3, type: t}\n"
           "  refine: [{where: u < level, times: 2}, {points: [[1, 1]]}, {box: [[0, 0], [1, 0.5]]}, {times: 0}]\n"
           "adapt: {estimator: exact, size: volume, marking: fraction, theta: 1/4, coarsen: 0.125,\n"
           "        stop: {steps: 3, dofs: 1e5, levels: 9, estimate: 1e-3, error: 1e-4, seconds: 60}}\n"
           "solver: {type: amg, tolerance: 1e-8}\n"
           "output: {fields: all, checkpoint: false, report: off, matrices: false, probes: [[3, 0], [1, -1]]}\n");
  const KwLoopSettings *loop = &loaded->loop;
  assert_close(loaded->geometry->diameter, sqrt(13), 1e-14);
  assert_true(ExpressionValue(KeyOf(loop->problem, -1, "diffusion"), 2, 5) == 3 &&
              ExpressionValue(KeyOf(loop->problem, -1, "reaction"), 2, 5) == 3);
  assert_true(ExpressionValue(KeyOf(loop->problem, -1, "source"), 2, 5) == 5 &&
              ValueAt(loop->problem->exact[0], 2, 5) == 10);
  assert_string_equal(KeyOf(loop->problem, -1, "diffusion")->name, "c.yaml:4:15: problem.diffusion");
  assert_true(ConditionAt(loaded, 0, 0)->kind == KW_BOUNDARY_NEUMANN && !ConditionAt(loaded, 0, 0)->term);
  assert_true(ValueAt(ConditionAt(loaded, 0, 1)->data, 0, 0) == 7 &&
              ConditionAt(loaded, 0, 2) == ConditionAt(loaded, 0, 1));
  assert_true(ConditionAt(loaded, 0, 3)->kind == KW_BOUNDARY_ROBIN &&
              ExpressionValue(ConditionAt(loaded, 0, 3)->alpha, 0, 0) == 4);
  const KwSpaceOptions *space = &loop->space;
  assert_true(space->type == KW_SPACE_HB && space->degree[0] == 2 && space->degree[1] == 4 &&
              space->continuity[1] == 1);
  assert_true(space->basis == KW_BASIS_SIMPLIFIED && space->rational && space->quadrature == 6 && space->cells[1] == 4);
  assert_true(space->subdivision == 3 && space->admissibilityClass == 3 && space->admissibility == KW_ADMISSIBILITY_T);
  assert_true(loop->refineCount == 4 && loop->refine[0].where && loop->refine[0].times == 2 &&
              loop->refine[1].times == 1);
  assert_true(loop->refine[1].points[0][1] == 1 && loop->refine[2].hasBox && loop->refine[2].upper[1] == 0.5);
  assert_string_equal(loop->refine[0].name, "c.yaml:11:12: mesh.refine[0]");
  const KwAdaptOptions *adapt = &loop->adapt;
  assert_true(adapt->estimator == KW_ESTIMATOR_EXACT && adapt->size == KW_SIZE_VOLUME);
  assert_true(adapt->marking == KW_MARKING_FRACTION && adapt->theta == 0.25 && adapt->coarsen == 0.125);
  assert_true(adapt->stop.steps == 3 && adapt->stop.dofs == 100000 && adapt->stop.levels == 9);
  assert_true(adapt->stop.estimate == 1e-3 && adapt->stop.error == 1e-4 && adapt->stop.seconds == 60);
  assert_true(loop->solver.type == KW_SOLVER_AMG && loop->solver.tolerance == 1e-8);
  assert_true(loaded->output.fields == KW_FIELDS_ALL && !loaded->output.report && !loaded->output.matrices);
  assert_true(loaded->output.probeCount == 2 && loaded->output.probes[1][1] == -1);
  assert_ok(KwCaseDestroy(&loaded));
}

TEST(other_problems_and_spaces_are_read) {
  KwCase loaded = Load("geometry: square\nproblem: {type: heat, source: t, initial: x, time: {end: 2, step: 0.5}}");
  KwProblem problem = loaded->loop.problem;
  assert_true(problem->endTime == 2 && problem->timeStep == 0.5 && ValueAt(problem->initial[0], 3, 0) == 3);
  assert_ok(KwCaseDestroy(&loaded));
  loaded = Load("geometry: square\nproblem: {type: approximation, exact: x, method: quasi_interpolation, samples: 9}");
  problem = loaded->loop.problem;
  assert_true(problem->method == KW_METHOD_QUASI_INTERPOLATION && problem->samples == 9);
  assert_ok(KwCaseDestroy(&loaded));
  loaded = Load("geometry: square\nspace: {type: lr, basis: simplified, strategy: structured}\nmesh: "
                "{admissibility: {class: 3}}");
  assert_true(loaded->loop.space.strategy == KW_LR_STRUCTURED && !strstr(loaded->text, "admissibility"));
  assert_ok(KwCaseDestroy(&loaded));
}

TEST(patches_are_joined_within_the_tolerance) {
  const char *text =
      "geometry:\n  patches:\n"
      "    - {degree: [1, 1], knots: &k [[0, 0, 1, 1], [0, 0, 1, 1]], points: [[0, 0], [1, 0], [0, 1], [1, 1]]}\n"
      "    - {degree: 1, knots: *k, points: [[1.0001, 0], [3, 0], [1, 1], [3, 1]], weights: [1, sqrt(2), 1, "
      "sqrt(2)]}\n";
  KwCase loaded = LoadWith(text, 1, (const char *[]){"geometry.tolerance=1e-3"});
  double measure = 0;
  assert_ok(KwGeometryMeasure(loaded->geometry, &measure));
  assert_close(measure, 3, 1e-4);
  assert_true(loaded->geometry->patches[0].side[1].patch == 1 && loaded->geometry->patches[1].rational);
  assert_ok(KwCaseDestroy(&loaded));
}

TEST(the_text_finds_its_geometry_from_any_directory) {
  KwCase loaded = NULL;
  assert_int_equal(chdir(KW_TEST_DIR), 0);
  assert_ok(KwCaseLoad(PETSC_COMM_WORLD, "input/cases/plate.yaml", 0, NULL, &loaded));
  assert_int_equal(chdir("base"), 0);
  KwCase again = Load(loaded->text);
  const KwBoundaryKind kinds[] = {KW_BOUNDARY_DIRICHLET, KW_BOUNDARY_ROBIN, KW_BOUNDARY_NEUMANN, KW_BOUNDARY_NEUMANN};
  for (int side = 0; side < 4; side++) assert_int_equal(ConditionAt(again, 0, side)->kind, kinds[side]);
  assert_ok(KwCaseDestroy(&again));
  assert_fails(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", loaded->text, 1,
                              (const char *[]){"problem.boundary[0].sides=inlets"}, &again),
               KW_ERR_INPUT, "did you mean 'inlet'");
  assert_ok(KwCaseDestroy(&loaded));
}

TEST(overrides_replace_add_and_remove) {
  const char *overrides[] = {"Space.degree=[2, 4]",
                             "geometry.box=[[0, 0], [2, 1]]",
                             "let.K=5",
                             "adapt=null",
                             "problem.exact=max(k, K)",
                             "mesh.refine[0].times=3",
                             "mesh.refine.1={times: 2}",
                             "mesh.admissibility.class=4",
                             "solver.type=~"};
  KwCase loaded = LoadWith("let: {k: 1}\ngeometry: cube\nspace: {degree: 1}\nadapt: {theta: 1}\n"
                           "mesh: {admissibility: none, refine: [{where: x < 1}]}",
                           PETSC_STATIC_ARRAY_LENGTH(overrides), overrides);
  const KwLoopSettings *loop = &loaded->loop;
  assert_true(loaded->geometry->dim == 2 && loop->space.continuity[1] == 3 && loop->space.admissibilityClass == 4);
  assert_true(ValueAt(loop->problem->exact[0], 0, 0) == 5 && loop->adapt.stop.steps == 0 && loop->adapt.theta == 0.5);
  assert_true(loop->refine[0].where && loop->refine[0].times == 3 && loop->refine[1].times == 2);
  assert_ok(KwCaseDestroy(&loaded));
}

TEST(files_as_people_type_them_give_the_clean_case) {
  KwCase clean = Load(
      "geometry: curved-lshape\nproblem:\n  exact: atan2(y, x)\n  boundary:\n    - neumann: -1e-5\n      sides: [1]\n");
  const char *variants[] = {
      "---\n\nGeometry: Curved_LShape # \u201c\n\nPROBLEM: {Exact: 'atan2(y, x)', boundary: {Neumann: -1.0D-5, sides: "
      "1}}\n...\n",
      "geometry:\tcurved-lshape\t\n\t\nproblem:\n\texact: atan2(y, x)\n\tboundary:\n\t\t- neumann: -1e-5\n\t\t  sides: "
      "[1]",
      "geometry: curved-lshape\nproblem:\n\texact: atan2(y, x)\n\tboundary:\n\t\t- neumann: -1e-5\n\t\t\tsides: [1]",
      "geometry: curved-lshape\nproblem:\n  exact: atan2(y, x)\n  boundary:\n\t-\tneumann: -1e-5\n\t\tsides: [1]",
      "geometry:\u00a0\u2018curved-lshape\u2019\nproblem: {exact: \u201catan2(y, x)\u201d,\n\u00a0boundary: [{neumann: "
      "\u22121e\u22125, sides: [1]}]}\n---\n"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(variants); i++) {
    KwCase loaded = Load(variants[i]);
    assert_string_equal(loaded->text, clean->text);
    assert_ok(KwCaseDestroy(&loaded));
  }
  assert_ok(KwCaseDestroy(&clean));
}

TEST(a_study_is_every_combination) {
  KwStudyFile study = NULL;
  assert_ok(KwStudyFileLoadText("in/s.yaml",
                                "case: c.yaml\nvary:\n  space.degree: [2, [3, 4]]\n  geometry: lshape\n"
                                "  problem.exact: [x, 'min(x, y)', null]",
                                &study));
  assert_string_equal(study->cases[0].path, "in/c.yaml");
  assert_true(study->runCount == 6 && study->keyCount == 3);
  assert_string_equal(study->keys[2], "problem.exact");
  assert_string_equal(study->values[4 * 3], "[3, 4]");
  assert_string_equal(study->values[4 * 3 + 2], "min(x, y)");
  for (int run = 0; run < 6; run++) {
    const KwOverrides overrides = {.variedCount = 3, .varied = study->items + 3 * run};
    KwCase loaded = NULL;
    assert_ok(KwCaseLoadStored(PETSC_COMM_WORLD, "c.yaml", "problem: {exact: 1}", NULL, overrides, &loaded));
    assert_int_equal(loaded->loop.space.degree[1], run < 3 ? 2 : 4);
    if (run % 3 == 2)
      assert_null(loaded->loop.problem->exact[0]);
    else
      assert_close(ValueAt(loaded->loop.problem->exact[0], 3, 2), 3 - run % 3, 0);
    assert_ok(KwCaseDestroy(&loaded));
  }
  assert_ok(KwStudyFileDestroy(&study));

  const char *broken[][2] = {
      {"case: c", "'vary' is missing"},
      {"geometry: square", "use knotwork run"},
      {"case: c\ncases: [d]", "give only one"},
      {"case: [c, d]", "write 'cases'"},
      {"cases: []", "the list is empty"},
      {"cases: [c, d, c]", "s.yaml:1:15: cases[2]: this case is listed already"},
      {"cases: c\nreference: fine", "unknown value 'fine'"},
      {"cases: c\nreference: {let.a: 1}", "the same problem"},
      {"cases: c\nranks: 0.5", "ranks: expected auto, all"},
      {"case: c\nvary: {a: []}", "s.yaml:2:8: vary.a: the list is empty"},
      {"case: c\nvary: {a: 1, A: 2}", "repeated"},
      {"case: c\nvary: {space: {degree: [2]}}", "join nested keys"},
      {"case: c\nvary: {a: &n [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], b: *n, c: *n, d: *n, e: *n}", "limit of 10000 runs"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(broken); i++)
    assert_fails(KwStudyFileLoadText("s.yaml", broken[i][0], &study), KW_ERR_INPUT, broken[i][1]);
}

TEST_MAIN(cmocka_unit_test(defaults_are_filled_in), cmocka_unit_test(every_key_reaches_its_setting),
          cmocka_unit_test(other_problems_and_spaces_are_read),
          cmocka_unit_test(patches_are_joined_within_the_tolerance),
          cmocka_unit_test(the_text_finds_its_geometry_from_any_directory),
          cmocka_unit_test(overrides_replace_add_and_remove),
          cmocka_unit_test(files_as_people_type_them_give_the_clean_case),
          cmocka_unit_test(a_study_is_every_combination))
