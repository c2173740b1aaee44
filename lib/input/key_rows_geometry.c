#include "input/key_rows.h"

const KwKey KwGeometryKeyRows[] = {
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
    {0},
};
