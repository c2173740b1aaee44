/* Formats that are recognised but not read, each with the way to one that is. */
#include "input/formats/formats.h"

#define TO_IGES "convert its faces to NURBS in a CAD program, and export them as IGES"
#define NO_SPLINES                                                                                                     \
  "it holds no splines, so build the part with geometry.shapes, or export NURBS surfaces from CAD as IGES"

typedef struct {
  const char *mark;
  size_t within; /* the mark starts at one of the first so many bytes */
  const char *kind;
} Foreign;

static const Foreign FORMATS[] = {
    {"MFEM NURBS NC-patch", 1,
     "an MFEM mesh with nonconforming patches; write its patches as an MFEM NURBS mesh v1.0 that conforms, or as "
     "GoTools g2, whose T-junctions are joined here"},
    {"MFEM mesh", 1, "an MFEM mesh of finite elements; " NO_SPLINES},
    {"MFEM NC mesh", 1, "an MFEM mesh of finite elements; " NO_SPLINES},
    {"MFEM INLINE", 1, "an MFEM inline mesh; write geometry: {box: [lower corner, upper corner]} in its place"},
    {"# LRSPLINE", 1,
     "an LR spline file; give the GoTools g2 file from which it was refined, and set space.type to lr"},
    {"ISO-10303", 1, "a STEP file; " TO_IGES},
    {"CASCADE Topology", 40, "an Open CASCADE BREP file; " TO_IGES},
    {"**ABCDEFGHIJKLMNOPQRSTUVWXYZ", 1, "a Parasolid file; " TO_IGES},
    {"ACIS BinaryFile", 1, "an ACIS file; " TO_IGES},
    {" ACIS ", 120, "an ACIS file; " TO_IGES},
    {"3D Geometry File Format", 1, "a Rhino 3dm file; export its untrimmed surfaces as IGES"},
    {"AutoCAD Binary DXF", 1, "a DXF drawing; " TO_IGES},
    {"SECTION\n", 16, "a DXF drawing; " TO_IGES},
    {"$MeshFormat", 1, "a Gmsh mesh; " NO_SPLINES},
    {"# vtk DataFile", 1, "a VTK mesh; " NO_SPLINES},
    {"<VTKFile", 120, "a VTK mesh; " NO_SPLINES},
    {"solid", 1, "an STL file of triangles; " NO_SPLINES},
    {"ply\n", 1, "a PLY mesh; " NO_SPLINES},
    {"OFF\n", 1, "an OFF mesh; " NO_SPLINES},
    {"*Heading", 1, "an Abaqus mesh; " NO_SPLINES},
    {"*HEADING", 1, "an Abaqus mesh; " NO_SPLINES},
    {"<simulation", 200, "an IFEM input file; give the g2 file that its patchfile names"},
    {"{", 1, "JSON; write the degrees, knots and points of its patches under geometry.patches"},
    {"MATLAB ", 1, "a MATLAB file; write its NURBS with nrbexport, which gives GeoPDEs text"},
    {"# Created by Octave", 1, "an Octave file; write its NURBS with nrbexport, which gives GeoPDEs text"},
    {"\x89HDF", 1, "an HDF5 file; give the geometry file of the program that wrote it"},
    {"PK\3\4", 1, "a zip archive, as FreeCAD's documents are; unpack it, or " TO_IGES}};

/* PETSc's class number follows four zero bytes if its integers have 64 bits. */
static bool IsPetscObject(const char *bytes, size_t size) {
  const char *number = size >= 8 && !memcmp(bytes, "\0\0\0\0", 4) ? bytes + 4 : bytes;
  return size >= 8 && (!memcmp(number, "\0\x12\x7b\x4e", 4) || !memcmp(number, "\0\x12\x7b\x50", 4));
}

/* 80 bytes of title, the number of triangles, and 50 bytes for each. */
static bool IsBinaryStl(const unsigned char *bytes, size_t size) {
  return size > 84 &&
         size == 84 + 50 * (bytes[80] | (size_t)bytes[81] << 8 | (size_t)bytes[82] << 16 | (size_t)bytes[83] << 24);
}

const char *KwForeignFormat(const char *bytes, size_t size) {
  for (const Foreign *format = FORMATS; format < FORMATS + PETSC_STATIC_ARRAY_LENGTH(FORMATS); format++)
    for (size_t at = 0, length = strlen(format->mark); at < format->within && at + length <= size; at++) {
      if (!memcmp(bytes + at, format->mark, length)) return format->kind;
      /* The comments of a file that can be read may say anything. */
      if (bytes[at] == '#' || (bytes[at] == '!' && at && bytes[at - 1] == '<')) break;
    }
  if (IsPetscObject(bytes, size))
    return "a PETSc vector or matrix; give the file of the geometry, from IGAWrite or igakit";
  return IsBinaryStl((const unsigned char *)bytes, size) ? "an STL file of triangles; " NO_SPLINES : NULL;
}
