/* Two unrelated meshes of one domain, laid over each other. The spaces may differ in kind, degree, breaks and
   distribution. The cells of the guest travel, with a field's polynomials, to the ranks whose host cells they meet. */
#pragma once
#include "geometry/box_tree.h"
#include "kernel/batch.h"

/* A cell in the parameters of its patch. Its lower corner is the nearer break plus an offset, so that two deep cells
   keep their relative position. */
typedef struct {
  int32_t patch, touchedSides; /* a bit for each side of the patch */
  double anchor[KW_MAX_DIM], offset[KW_MAX_DIM], width[KW_MAX_DIM];
} KwExtent;

typedef struct {
  KwExtent extent;
  double bernstein[]; /* [component][shape[2]][shape[1]][shape[0]]; of the numerator, if the space is rational */
} KwGuestCell;

typedef struct {
  int shape[KW_MAX_DIM], size;
  KwLocal count;
  size_t bytesOfCell;
  char *cells; /* PetscFree them */
} KwGuestField;

static inline const KwGuestCell *KwGuestCellAt(const KwGuestField *field, KwLocal number) {
  return (const KwGuestCell *)(field->cells + number * field->bytesOfCell);
}

/* What a host cell and a guest cell have in common. */
typedef struct {
  int block;
  KwCellPart part; /* of the host cell */
  const KwGuestCell *guest;
  double from[KW_MAX_DIM], to[KW_MAX_DIM]; /* in the guest cell's coordinates */
  double stretch[KW_MAX_DIM];              /* the derivative of those by the host cell's */
  int touchedSides;
} KwOverlap;

typedef KW_ARRAY(KwOverlap) KwOverlaps;

typedef struct {
  KwSpace host; /* borrowed */
  struct KwHostCell_ *cells;
  KwBoxTree ofCells, ofRanks;
  KwBoxNumbers found;
} KwOverlay;

/* Collective. The space is set up. */
PetscErrorCode KwOverlayCreate(KwSpace host, KwOverlay *overlay);
PetscErrorCode KwOverlayDestroy(KwOverlay *overlay);

/* Collective. The guest lies on the same ranks as the host. */
PetscErrorCode KwOverlayBring(KwOverlay *overlay, KwSpace guest, Vec field, KwGuestField *brought);
/* Replaces the list by the pieces into which the local host cells cut a guest cell. */
PetscErrorCode KwOverlayCut(KwOverlay *overlay, const KwGuestCell *guest, KwOverlaps *pieces);
