// ranks: 1 3
/* MFEM, PetIGA and IGES files, and formats that are only recognised. */
#include "geometry/net.h"
#include "input/geometry_file.h"
#include "support/conformity.h"
#include "support/harness.h"

#define FIXTURE(name) KW_TEST_DIR "/input/geometries/" name
#define assert_refused(text, message) assert_fails(ReadBytes(text, sizeof(text) - 1), KW_ERR_INPUT, message)
#define assert_edit_refused(name, from, to, message)                                                                   \
  assert_fails(ReadEdited(FIXTURE(name), from, to), KW_ERR_INPUT, message)

enum { LONGEST = 8192 };

static KwGeometry geometry;

static int Forget(void **state PETSC_UNUSED) {
  return KwGeometryDestroy(&geometry);
}

static PetscErrorCode ReadBytes(const void *bytes, size_t size) {
  char *text = NULL;
  assert_ok(KwGeometryDestroy(&geometry));
  PetscErrorCode code = KwTextDecodeWith("f", bytes, size, LONGEST, KwGeometryFromBinary, &text);
  if (!code) code = KwGeometryReadText("f", text, 0, &geometry);
  assert_ok(PetscFree(text));
  return code;
}

static size_t Load(const char *path, char bytes[LONGEST]) {
  FILE *file = fopen(path, "rb");
  assert_non_null(file);
  const size_t size = fread(bytes, 1, LONGEST - 1, file);
  bytes[size] = 0;
  (void)fclose(file);
  return size;
}

static PetscErrorCode ReadEdited(const char *path, const char *from, const char *to) {
  char text[LONGEST], edited[2 * LONGEST];
  Load(path, text);
  const char *found = strstr(text, from);
  assert_non_null(found);
  return ReadBytes(edited,
                   snprintf(edited, sizeof edited, "%.*s%s%s", (int)(found - text), text, to, found + strlen(from)));
}

/* The blocks' volume is MFEM's own figure. */
static const struct {
  const char *path;
  double measure;
  int interfaces;
} files[] = {{FIXTURE("blocks.mesh"), 1.99330172035, 1},
             {FIXTURE("blocks-shared.mesh"), 1.99330172035, 1},
             {FIXTURE("ring.dat"), 2 * M_PI, 0},
             {FIXTURE("quarter.igs"), M_PI + 6, 1},
             {FIXTURE("bounded.igs"), M_PI, 0}};

TEST(fixtures_have_their_measure_and_interfaces) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(files); i++) {
    assert_ok(KwGeometryDestroy(&geometry));
    assert_ok(KwGeometryReadFile(PETSC_COMM_WORLD, files[i].path, 0, &geometry));
    AssertMeasure(geometry, files[i].measure, 1e-11);
    assert_int_equal(AssertConforming(geometry, 1e-13), files[i].interfaces);
  }
}

TEST(a_file_that_is_cut_short_is_refused) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(files); i++) {
    char bytes[LONGEST];
    /* A cut within the last number leaves a number. */
    for (size_t size = Load(files[i].path, bytes) - 7; size > 7; size -= 7)
      assert_fails(ReadBytes(bytes, size), KW_ERR_INPUT, "f");
  }
}

TEST(both_variants_of_mfem_give_one_map_with_its_attributes) {
  KwGeometry shared = NULL;
  assert_ok(KwGeometryReadFile(PETSC_COMM_WORLD, files[0].path, 0, &geometry));
  assert_ok(KwGeometryReadFile(PETSC_COMM_WORLD, files[1].path, 0, &shared));
  for (uint64_t seed = 0, trial = 0; trial < 20; trial++) {
    const KwPatchPoint point = {(int)trial % 2, {RandomReal(&seed), RandomReal(&seed), RandomReal(&seed)}};
    assert_close(KwDistance(KwPatchEvaluate(geometry, &point).x, KwPatchEvaluate(shared, &point).x), 0, 1e-14);
  }
  assert_string_equal(shared->patches[1].name, "attribute-4");
  assert_true(shared->boundaries[0].patch[0] == 0 && shared->boundaries[0].side[0] == 0);
  assert_int_equal(shared->boundaries[1].count, 0);
  assert_true(shared->boundaries[2].patch[0] == 1 && shared->boundaries[2].side[0] == 2);
  assert_ok(KwGeometryDestroy(&shared));
}

#define TWO_LINES(second)                                                                                              \
  "MFEM NURBS mesh v1.1 dimension 1 elements 2  1 1 0 1  1 1 " second " 3 boundary 0 edges 2  0 0 1  0 " second        \
  " 3 vertices 4 "                                                                                                     \
  "knotvectors 1  1 2 0 0 1 1 spacing 1  0 0 1 1 5 0.5 unitweights "                                                   \
  "FiniteElementSpace FiniteElementCollection: NURBS1\nVDim: 2 Ordering: 0  0 1 1 3  0 0 0 0"

TEST(mfem_joins_by_vertices_and_names_its_mistakes) {
  assert_ok(ReadBytes(TWO_LINES("1"), sizeof TWO_LINES("1") - 1));
  AssertMeasure(geometry, 3, 1e-15);
  assert_int_equal(AssertConforming(geometry, 0), 1);
  assert_ok(ReadBytes(TWO_LINES("2"), sizeof TWO_LINES("2") - 1));
  assert_int_equal(geometry->boundaries[0].count, 4);
  assert_edit_refused("blocks-shared.mesh", "\n0 8 11", "\n0 11 8", "the direction of knot vector 0 is unclear");
  assert_edit_refused("blocks-shared.mesh", "\n0 8 11", "\n1 8 11", "but a parallel one has 0");
  assert_edit_refused("blocks-shared.mesh", "\n0 8 11", "\n0 8 10",
                      "no knot vector of the file for the edge from vertex 8 to 11");
  assert_edit_refused("blocks-shared.mesh", "weights", "periodic 1 1 1 3 weights", "write {periodic: [A, B]}");
  assert_edit_refused("blocks.mesh", "\n1 5 7 3", "\n1 4 7 3", "f:7:3: expected the type of");
  assert_edit_refused("blocks.mesh", "\n1 5 7 3", "\n1 5 7 7", "vertex 7 is listed twice");
  assert_edit_refused("blocks.mesh", "\n3 3 5", "\n3 3 7", "no patch has a side with these vertices");
  assert_edit_refused("blocks.mesh", "controlpoints_cartesian", "controlpoints_polar", "expected controlpoints");
  assert_edit_refused("blocks.mesh", "0.375", "0.3", "are declared an interface, but have a gap");
}

typedef struct {
  unsigned char bytes[LONGEST];
  size_t size;
  int integerSize, realSize, parts;
} Binary;

static void PutBits(Binary *file, int size, uint64_t bits) {
  while (size--) file->bytes[file->size++] = (unsigned char)(bits >> 8 * size);
}

static void PutIntegers(Binary *file, int count, const int values[]) {
  for (int i = 0; i < count; i++) PutBits(file, file->integerSize, values[i]);
}

static void PutReals(Binary *file, int parts, int count, const double values[]) {
  for (int i = 0; i < count; i++) {
    const uint32_t single = (union {
                              float value;
                              uint32_t bits;
                            }){(float)values[i]}
                                .bits;
    PutBits(file, file->realSize,
            file->realSize == 4 ? single
                                : (union {
                                    double value;
                                    uint64_t bits;
                                  }){values[i]}
                                      .bits);
    PutBits(file, (parts - 1) * file->realSize, 0);
  }
}

TEST(petiga_files_of_every_build_are_read) {
  for (int kind = 0; kind < 32; kind++) {
    Binary file = {.integerSize = kind & 4 ? 8 : 4, .realSize = kind & 8 ? 4 : 8, .parts = kind & 16 ? 2 : 1};
    PutIntegers(&file, 5, (int[]){1211299, kind & 3, 1, 2, 6});
    PutReals(&file, 1, 6, (double[]){-7, -3, 1, 3, 4, 9});
    if (kind & 1) PutIntegers(&file, 3, (int[]){2, 1211214, 9});
    if (kind & 1) PutReals(&file, file.parts, 9, (double[]){-6, -8, 2, 12, 16, 2, 21, 28, 2});
    if (kind & 2) PutIntegers(&file, 3, (int[]){1, 1211214, 3});
    if (kind & 2) PutReals(&file, file.parts, 3, (double[]){5, 6, 7});
    assert_ok(ReadBytes(file.bytes, file.size));
    /* The points are (3, 4) times the means of the knots, which run from 1 to 3. */
    AssertMeasure(geometry, kind & 1 ? 10 : 2, 1e-14);
    assert_fails(ReadBytes(file.bytes, file.size - 1), KW_ERR_INPUT, "f: PetIGA file, at byte");
  }
}

TEST(iges_faces_are_read_unless_a_loop_cuts_across_them) {
  assert_ok(ReadEdited(FIXTURE("quarter.igs"), "144,5,1,0,9;", "144,5,0,0,0;"));
  AssertMeasure(geometry, M_PI + 8, 1e-13);
  assert_edit_refused("quarter.igs", "3,0,0,3,2,0", "3,0,0,2,2,0",
                      "f:14:1: entity D11 of type 144 is trimmed along a curve");
  assert_edit_refused("quarter.igs", "144,5,1,0,9;  ", "144,5,0,1,0,9;", "as round a hole");
  assert_edit_refused("quarter.igs", "144,5,1,0,9;", "144,5,1,0,8;", "points to D8, which is no entity");
  assert_edit_refused("quarter.igs", "144,5,1,0,9;", "144,5,1,0;  ",
                      "expected a loop, but the record of entity D11 ends");
  assert_edit_refused("quarter.igs", "4.0D0,2,", "4.0 0,2,", "f:21:1: expected a coordinate, but found '4.0 0'");
  assert_edit_refused("quarter.igs", "     128       1", "     120       1", "a surface of revolution; convert");
  assert_edit_refused("quarter.igs", "4Hpart,1.0", "4Hpart,2.0", "the model's scale is 2");
  assert_edit_refused("quarter.igs", "4       0       0       0       0       0",
                      "4       0       0       0       0       3", "more than 16");
  assert_edit_refused("bounded.igs", "110,0,1,0,0,1,2;", "110,0,1,0,1,0,2;", "a loop that leaves the surface's edge");
}

TEST(other_formats_are_named_with_the_way_to_convert_them) {
  assert_refused("ISO-10303-21;\nHEADER;", "f:1:1: this is a STEP file; convert its faces to NURBS");
  assert_refused("MFEM mesh v1.0\n", "an MFEM mesh of finite elements");
  assert_refused("MFEM NURBS NC-patch mesh v1.0\n", "nonconforming patches");
  assert_refused("# LRSPLINE SURFACE\n2 2", "an LR spline file; give the GoTools g2 file");
  assert_refused("<?xml version='1.0'?>\n<VTKFile/>", "a VTK mesh");
  assert_refused("700 0 1 0\n@4 Name @13 ACIS 7.0 Linux", "an ACIS file");
  assert_refused("3D Geometry File Format       70\1\0\0\0x", "f: this is a Rhino 3dm file");
  assert_refused("\0\x12\x7b\x4e\0\0\0\1", "a PETSc vector");
  static const char commented[] = "# from an ACIS model\n100 1 0 0 1 0 2 2 0 0 1 1 0 1";
  assert_ok(ReadBytes(commented, sizeof commented - 1));
}

TEST_MAIN(cmocka_unit_test_teardown(fixtures_have_their_measure_and_interfaces, Forget),
          cmocka_unit_test_teardown(a_file_that_is_cut_short_is_refused, Forget),
          cmocka_unit_test_teardown(both_variants_of_mfem_give_one_map_with_its_attributes, Forget),
          cmocka_unit_test_teardown(mfem_joins_by_vertices_and_names_its_mistakes, Forget),
          cmocka_unit_test_teardown(petiga_files_of_every_build_are_read, Forget),
          cmocka_unit_test_teardown(iges_faces_are_read_unless_a_loop_cuts_across_them, Forget),
          cmocka_unit_test_teardown(other_formats_are_named_with_the_way_to_convert_them, Forget))
