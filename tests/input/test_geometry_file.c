// ranks: 1 3
#include "geometry/net.h"
#include "input/geometry_file.h"
#include "input/text_file.h"
#include "report/geometry_view.h"
#include "support/conformity.h"
#include "support/harness.h"

#define FIXTURE(name) KW_TEST_DIR "/input/geometries/" name
#define assert_refused(text, message) assert_fails(ReadText(text), KW_ERR_INPUT, message)
#define assert_edit_refused(name, from, to, message)                                                                   \
  assert_fails(ReadEdited(FIXTURE(name), from, to), KW_ERR_INPUT, message)

enum { LONGEST_TEXT = 8192 };

/* The latest geometry that was read. */
static KwGeometry geometry;

static int Forget(void **state PETSC_UNUSED) {
  return KwGeometryDestroy(&geometry);
}

static PetscErrorCode ReadFile(const char *path) {
  assert_ok(KwGeometryDestroy(&geometry));
  return KwGeometryReadFile(PETSC_COMM_WORLD, path, 0, &geometry);
}

static PetscErrorCode ReadText(const char *text) {
  char copy[LONGEST_TEXT];
  assert_true(snprintf(copy, sizeof copy, "%s", text) < LONGEST_TEXT);
  assert_ok(KwGeometryDestroy(&geometry));
  return KwGeometryReadText("f", copy, 0, &geometry);
}

static PetscErrorCode ReadEdited(const char *path, const char *from, const char *to) {
  char *text = NULL, edited[LONGEST_TEXT];
  assert_ok(KwTextFileRead(PETSC_COMM_WORLD, path, LONGEST_TEXT, &text));
  const char *found = strstr(text, from);
  assert_non_null(found);
  (void)snprintf(edited, sizeof edited, "%.*s%s%s", (int)(found - text), text, to, found + strlen(from));
  assert_ok(PetscFree(text));
  return ReadText(edited);
}

TEST(fixtures_have_their_measure_and_topology) {
  static const struct {
    const char *path;
    double measure;
    int spaceDim, interfaces, boundaries;
    const char *firstName;
  } files[] = {{FIXTURE("half-ring.txt"), 1.5 * M_PI, 2, 1, 4, "inner (r = 1)"},
               {FIXTURE("half-ring.xml"), 1.5 * M_PI, 2, 1, 5, "<inner> é"},
               {FIXTURE("slit.txt"), 2, 2, 0, 7, "slit"},
               {FIXTURE("version-0.6.txt"), 4, 1, 1, 2, NULL},
               {FIXTURE("version-0.7.txt"), 2.5, 2, 0, 4, NULL},
               {FIXTURE("hierarchical.xml"), 8, 2, 0, 4, NULL},
               {FIXTURE("tube.g2"), 6 * M_PI, 3, 1, 4, NULL},
               {FIXTURE("tube.g2.gz"), 6 * M_PI, 3, 1, 4, NULL}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(files); i++) {
    assert_ok(ReadFile(files[i].path));
    AssertMeasure(geometry, files[i].measure, 1e-12);
    assert_int_equal(geometry->spaceDim, files[i].spaceDim);
    assert_int_equal(AssertConforming(geometry, 1e-14), files[i].interfaces);
    assert_int_equal(geometry->boundaryCount, files[i].boundaries);
    if (files[i].firstName) assert_string_equal(geometry->boundaries[0].name, files[i].firstName);
  }
  assert_fails(ReadFile(FIXTURE("absent.txt")), KW_ERR_INPUT, "absent.txt: cannot open");
}

TEST(hierarchical_patches_are_their_sum_of_functions) {
  assert_ok(ReadFile(FIXTURE("hierarchical.xml")));
  for (uint64_t seed = 0, trial = 0; trial < 20; trial++) {
    const KwPatchPoint point = {0, {RandomReal(&seed), RandomReal(&seed)}};
    const double expected[] = {4 * point.parameter[0], 2 * point.parameter[1], 0};
    assert_close(KwDistance(KwPatchEvaluate(geometry, &point).x, expected), 0, 1e-14);
  }
  /* Hats at 1/2 and 1 on level 0, at 0 on level 1, and at 0, 1/8 on level 2; the second box fills its coarser cell. */
  static const char format[] =
      "<xml><Geometry type='%s1'><Basis><Basis><KnotVector degree='1'>0 0 .5 1 1</KnotVector></Basis><box level='1'>0 2"
      "</box><box level='2'>0 1</box></Basis><coefs geoDim='1'>4 9  1  0 0.25</coefs></Geometry></xml>";
  static const double values[2][4] = {{0, 0.25, 1, 2.5}, {0, 1.75, 3, 3.5}};
  for (int plain = 0; plain < 2; plain++) {
    char text[LONGEST_TEXT];
    (void)snprintf(text, sizeof text, format, plain ? "HBSpline" : "THBSpline");
    assert_ok(ReadText(text));
    for (int i = 0; i < 4; i++)
      assert_close(KwPatchEvaluate(geometry, &(KwPatchPoint){0, {i / 8.0}}).x[0], values[plain][i], 1e-15);
  }
}

/* A unit cube at x = offset, linear, with a knot at y = 0.2 and one at z = 0.7. Direction d runs along axis[d]. */
typedef struct {
  int offset, axis[KW_MAX_DIM];
  bool reversed[KW_MAX_DIM];
} Cube;

typedef enum { GEOPDES, GISMO, GOTOOLS } Format;

static int CubeCount(const Cube *cube, int d) {
  return cube->axis[d] ? 3 : 2;
}

static double CubeCoordinate(const Cube *cube, int d, int i) {
  static const double nodes[KW_MAX_DIM][3] = {{0, 1}, {0, 0.2, 1}, {0, 0.7, 1}};
  return nodes[cube->axis[d]][cube->reversed[d] ? CubeCount(cube, d) - 1 - i : i];
}

static void WriteCube(FILE *out, Format format, const Cube *cube) {
  if (format == GEOPDES) fprintf(out, "1 1 1\n%d %d %d\n", CubeCount(cube, 0), CubeCount(cube, 1), CubeCount(cube, 2));
  if (format == GISMO) fprintf(out, "<Geometry type='TensorBSpline3' id='%d'><Basis>", cube->offset);
  if (format == GOTOOLS) fputs("700 1 0 0\n3 0\n", out);
  for (int d = 0; d < KW_MAX_DIM; d++) {
    if (format == GISMO) fputs("<Basis><KnotVector degree='1'>", out);
    if (format == GOTOOLS) fprintf(out, "%d 2\n", CubeCount(cube, d));
    fputs("0", out);
    for (int i = 0; i < CubeCount(cube, d); i++)
      fprintf(out, " %.7f", fabs(cube->reversed[d] - CubeCoordinate(cube, d, i)));
    fputs(format == GISMO ? " 1</KnotVector></Basis>" : " 1\n", out);
  }
  if (format == GISMO) fputs("</Basis><coefs geoDim='3'>", out);
  for (int k = 0; k < 3 * 18; k++) {
    double x[KW_MAX_DIM] = {cube->offset};
    for (int d = 0, rest = format == GEOPDES ? k % 18 : k / 3; d < KW_MAX_DIM; rest /= CubeCount(cube, d++))
      x[cube->axis[d]] += CubeCoordinate(cube, d, rest % CubeCount(cube, d));
    fprintf(out, "%g%c", x[format == GEOPDES ? k / 18 : k % 3], k % 18 == 17 ? '\n' : ' ');
  }
  if (format == GEOPDES) fputs("1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1\n", out);
  if (format == GISMO) fputs("</coefs></Geometry>", out);
}

/* The first cube has u, v, w along x, y, z. With `wrong`, its v is declared to run the other way. */
static PetscErrorCode ReadTwoCubes(Format format, const Cube *second, bool wrong) {
  int along[KW_MAX_DIM];
  for (int d = 0; d < KW_MAX_DIM; d++) along[second->axis[d]] = d;
  const int side = 2 * along[0] + 1 + second->reversed[along[0]];
  const bool sameY = second->reversed[along[1]] == wrong, sameZ = !second->reversed[along[2]];
  char text[LONGEST_TEXT];
  FILE *out = fmemopen(text, sizeof text, "w");
  fputs((const char *[]){"3 3 2 1 0\n", "<xml>", ""}[format], out);
  WriteCube(out, format, &(Cube){0, {0, 1, 2}, {false}});
  WriteCube(out, format, second);
  if (format == GEOPDES)
    fprintf(out, "joint\n1 2\n2 %d\n%d %d %d\n", side, along[1] < along[2] ? 1 : -1, 2 * sameY - 1, 2 * sameZ - 1);
  if (format == GISMO)
    fprintf(out,
            "<MultiPatch><patches type='id_range'>0 1</patches><interfaces>0 2 1 %d %d %d %d 0 %d "
            "%d</interfaces></MultiPatch></xml>",
            side, along[0], along[1], along[2], sameY, sameZ);
  assert_int_equal(fclose(out), 0);
  return ReadText(text);
}

TEST(faces_join_in_all_orientations_with_uneven_knots) {
  static const int permutations[6][KW_MAX_DIM] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {2, 0, 1}, {1, 2, 0}, {2, 1, 0}};
  for (int n = 0; n < 48; n++) {
    const int *axis = permutations[n / 8];
    const Cube second = {1, {axis[0], axis[1], axis[2]}, {n & 1, n & 2, n & 4}};
    for (Format format = GEOPDES; format <= GOTOOLS; format++) {
      assert_ok(ReadTwoCubes(format, &second, false));
      assert_int_equal(AssertConforming(geometry, 1e-15), 1);
      assert_int_equal(KwNetCount(&geometry->patches[1], -1), 4);
      AssertMeasure(geometry, 2, 1e-14);
      if (format != GOTOOLS)
        assert_fails(ReadTwoCubes(format, &second, true), KW_ERR_INPUT, "match in another orientation");
    }
  }
}

/* GeoPDEs has no count of boundaries, so a cut between two of them, or in the list before them, leaves a whole file. */
TEST(a_file_cut_after_any_token_is_refused_with_a_position) {
  static const struct {
    const char *path;
    int whole;
  } files[] = {{FIXTURE("half-ring.txt"), 3},
               {FIXTURE("version-0.7.txt"), 0},
               {FIXTURE("half-ring.xml"), 0},
               {FIXTURE("hierarchical.xml"), 0},
               {FIXTURE("tube.g2"), 0}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(files); i++) {
    char *text = NULL;
    int whole = 0;
    assert_ok(KwTextFileRead(PETSC_COMM_WORLD, files[i].path, LONGEST_TEXT, &text));
    for (size_t end = strlen(text) - 2; end > 0; end--) {
      if (!strchr(" \n", text[end]) || strchr(" \n", text[end - 1])) continue;
      text[end] = 0;
      const PetscErrorCode code = ReadText(text);
      if (code) assert_fails(code, KW_ERR_INPUT, "f:");
      if (!code) AssertMeasure(geometry, 1.5 * M_PI, 1e-12);
      whole += !code;
    }
    assert_int_equal(whole, files[i].whole);
    assert_ok(PetscFree(text));
  }
}

TEST(mistakes_in_plain_text_have_their_place) {
  assert_edit_refused("half-ring.txt", "2 2 5 5", "2 2 5,0 5",
                      "f:15:5: expected the knots, but found '5,0'; write decimals");
  assert_edit_refused("half-ring.txt", "2 2 5 5", "2 2 5",
                      "f:15:6: expected 4 numbers for the knots, but the line ends after 3");
  assert_edit_refused("half-ring.txt", "2 2 5 5", "2 2 5 5 5",
                      "f:15:9: expected 4 numbers for the knots, but the line has more");
  assert_edit_refused("half-ring.txt", "2 2 5 5", "2 2 1 5", "f:12:1: patch 2: the knots in direction u decrease");
  assert_edit_refused("half-ring.txt", "seam\n1 4", "seam\n3 4",
                      "f:21:1: expected a patch, a whole number from 1 to 2");
  assert_edit_refused(
      "half-ring.txt", "seam\n1 4", "seam\n1 3",
      "f:20:1: side 3 of patch 1 and side 3 of patch 2 are declared an interface, but have a gap of 2.83");
  assert_edit_refused("half-ring.txt", "floor\n2\n1 3", "floor\n2\n1 4", "one is declared boundary too");
  assert_edit_refused("half-ring.txt", "\n-1\n", "\n0\n", "f:23:1: an orientation flag must be 1 or -1");
  assert_edit_refused("version-0.7.txt", "1 1 1 1", "1 0 1 1", "f:4:1: patch 1: weight 2 is 0");
  assert_edit_refused("tube.g2", "200", "210", "f:1:1: class 210 is a trimmed surface");
  assert_refused("\n  geometry: square\n", "f:2:3: this is not the start of a geometry");
  assert_ok(ReadEdited(FIXTURE("half-ring.txt"), "\n-1\n", "\n\n  # reversed\n\t−1.0D0 # here\n"));
}

TEST(mistakes_in_xml_have_their_place) {
  assert_edit_refused("half-ring.xml", "3 3 3 7", "3 3 x 7", "f:16:73: expected a number, but found 'x'");
  assert_edit_refused("half-ring.xml", "41 4 17", "41 4 18", "f:6:22: no <Geometry> has the id 18");
  assert_edit_refused("half-ring.xml", "41 4 17", "41 4 50", "f:6:22: the id 50 is not among the <patches>");
  assert_edit_refused("half-ring.xml", "41 4 17", "41 3 17",
                      "f:6:17: side 3 of patch 1 (id 41) and side 3 of patch 2 (id 17)");
  assert_edit_refused("half-ring.xml", "17 3 0 0", "17 3 1 0", "does not pair the directions");
  assert_edit_refused("half-ring.xml", "id=\"50\"", "id=\"17\"", "f:5:5: more than one <Geometry> has the id 17");
  assert_edit_refused("half-ring.xml", "1 0 0</coefs>", "1 0 0 5 5</coefs>",
                      "f:19:5: there are 7 points, but the basis has 6");
  assert_edit_refused("half-ring.xml", "<weights>1 1", "<weights>1", "f:27:7: there are 5 weights");
  assert_edit_refused("half-ring.xml", "b64float32", "b64int32", "none of ascii");
  assert_edit_refused("half-ring.xml", "</weights>", "</weight>", "f:13:");
  assert_edit_refused("half-ring.xml", "<coefs", "<transform/><coefs", "f:19:5: <transform> is not supported");
  assert_edit_refused("half-ring.xml", "</xml>", "<MultiPatch/></xml>", "second <MultiPatch>");
  assert_edit_refused("hierarchical.xml", "0 0 2 2", "0 0 4 2", "has 20 active functions, but the patch has 15");
  assert_edit_refused("hierarchical.xml", "</xml>", "<TrimSurface/></xml>",
                      "f:17:1: <TrimSurface> is a trimmed surface");
  assert_refused("<xml><xmlfile>other.xml</xmlfile></xml>", "f:1:6: <xmlfile> is not followed");
  assert_refused("<svg/>", "<svg> holds no <Geometry>");
  assert_refused("<!DOCTYPE xml [<!ENTITY ring SYSTEM 'half-ring.xml'>]><xml>&ring;</xml>", "entities are not read");
  assert_ok(ReadEdited(FIXTURE("hierarchical.xml"), "<xml>", "<!DOCTYPE xml SYSTEM 'absent.dtd'><xml>"));
}

TEST(limits_are_stated) {
  assert_refused("3 3 1 0 0\n1 1 1\n2000 2000 2000\n", "8000000000 control points; the limit is 4000000");
  assert_refused("2 2 100001 0 0\n", "from 1 to 100000");
  assert_refused("200 1 0 0 2 0 30 22", "from 2 to 21");
  assert_edit_refused("hierarchical.xml", "level=\"1\"", "level=\"20\"", "Bezier points; the limit is 4000000");
  char nested[3 * 70 + 1] = "";
  for (int i = 0; i < 3 * 70; i++) nested[i] = "<a>"[i % 3];
  assert_refused(nested, "f:1:193: elements are nested deeper than the limit of 64");
}

static void AssertShows(PetscErrorCode (*show)(FILE *, KwGeometry), const char *expected) {
  char *text = NULL;
  size_t size = 0;
  FILE *out = open_memstream(&text, &size);
  assert_ok(show(out, geometry));
  assert_int_equal(fclose(out), 0);
  assert_non_null(strstr(text, expected));
  assert_null(strstr(text, "nan"));
  free(text);
}

TEST(views_give_numbers_and_keep_names_as_text) {
  assert_ok(ReadEdited(FIXTURE("half-ring.xml"), "é", "&#10;a:&#133;b"));
  AssertShows(KwGeometryDescribe, "# Measure (area): 4.71238898038\n# Patches: 2\n");
  AssertShows(KwGeometryDescribe,
              "#   2 (patch == 1 in mesh.refine): degree 1 x 2, spans 1 x 1, rational, left-handed, "
              "middle (-1.06066, 1.06066)\n");
  AssertShows(KwGeometryDescribe, "#   patch 1 v max and patch 2 v min, u against u, middle (0, 1.5)\n");
  AssertShows(KwGeometryDescribe, "#   1 \"<inner>  a:  b\":\n");
  AssertShows(KwGeometryDraw, ">&lt;inner&gt;  a:  b</text>");
  assert_ok(ReadTwoCubes(GOTOOLS, &(Cube){1, {1, 0, 2}, {false}}, false));
  for (int side = 1; side <= 10; side++) {
    char label[32];
    (void)snprintf(label, sizeof label, ">%d</text>", side);
    AssertShows(KwGeometryDraw, label);
  }
}

#define UNIT(name) cmocka_unit_test_teardown(name, Forget)
TEST_MAIN(UNIT(fixtures_have_their_measure_and_topology), UNIT(hierarchical_patches_are_their_sum_of_functions),
          UNIT(faces_join_in_all_orientations_with_uneven_knots),
          UNIT(a_file_cut_after_any_token_is_refused_with_a_position), UNIT(mistakes_in_plain_text_have_their_place),
          UNIT(mistakes_in_xml_have_their_place), UNIT(limits_are_stated),
          UNIT(views_give_numbers_and_keep_names_as_text))
