#include "output/lagrange_cell.h"

/* VTK lists corners, edges, faces and the interior in turn, the nodes of each with the first direction fastest. In each
   direction such a part lies at the lower end (0), at the upper end (1), or runs between them (-). */
static const char *const vertexParts[] = {"000", NULL};
static const char *const curveParts[] = {"000", "100", "-00", NULL};
static const char *const quadrilateralParts[] = {"000", "100", "110", "010", "-00", "1-0", "-10", "0-0", "--0", NULL};
static const char *const hexahedronParts[] = {"000", "100", "110", "010", "001", "101", "111", "011", "-00", "1-0",
                                              "-10", "0-0", "-01", "1-1", "-11", "0-1", "00-", "10-", "11-", "01-",
                                              "0--", "1--", "-0-", "-1-", "--0", "--1", "---", NULL};

uint8_t KwLagrangeCellType(int dim) {
  static const uint8_t types[] = {1, 68, 70, 72};
  return types[dim];
}

void KwLagrangeCellOrder(int dim, int degree, bool mirrored, int gridPoint[]) {
  static const char *const *const parts[] = {vertexParts, curveParts, quadrilateralParts, hexahedronParts};
  for (const char *const *part = parts[dim]; *part; part++) {
    int first[KW_MAX_DIM], last[KW_MAX_DIM];
    for (int d = 0; d < KW_MAX_DIM; d++) {
      const int end = (*part)[d] == '1' ? degree : 0;
      first[d] = (*part)[d] == '-' ? 1 : end;
      last[d] = (*part)[d] == '-' ? degree - 1 : end;
    }
    for (int k = first[2]; k <= last[2]; k++)
      for (int j = first[1]; j <= last[1]; j++)
        for (int i = first[0]; i <= last[0]; i++)
          *gridPoint++ = (mirrored ? degree - i : i) + (degree + 1) * (j + (degree + 1) * k);
  }
}
