/* Interfaces link the directions of patches into chains. What is done along one member must be done along all. */
#pragma once
#include "base/array.h"
#include "geometry/geometry.h"

typedef struct {
  int patch, direction;
  bool reversed; /* against the chain's first member */
} KwChainMember;

typedef struct {
  KW_ARRAY(KwChainMember) members;
  bool twisted; /* it meets itself reversed */
} KwChain;

/* Replaces the chain by that of `first`, and marks its members: seen[patch][direction] is 0, or 1 + reversed. */
PetscErrorCode KwChainFollow(KwGeometry geometry, KwChainMember first, char (*seen)[KW_MAX_DIM], KwChain *chain);
