#include "kernel/lanes.h"

PetscErrorCode KwLanesReserve(KwLanesPool *pool, size_t count, KwLanes **array) {
  PetscFunctionBegin;
  enum { CACHE_LINE = 64 };
  char *memory = NULL;
  PetscCall(PetscMalloc1(count * sizeof(KwLanes) + CACHE_LINE, &memory));
  KwArrayAppend(pool, memory);
  *array = (KwLanes *)(memory + (CACHE_LINE - (uintptr_t)memory % CACHE_LINE) % CACHE_LINE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLanesAllocate(KwLanesPool *pool, size_t count, KwLanes **array) {
  PetscFunctionBegin;
  PetscCall(KwLanesReserve(pool, count, array));
  memset(*array, 0, count * sizeof(KwLanes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLanesPoolDestroy(KwLanesPool *pool) {
  PetscFunctionBegin;
  for (size_t k = 0; k < pool->count; k++) PetscCall(PetscFree(pool->items[k]));
  PetscCall(PetscFree(pool->items));
  *pool = (KwLanesPool){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tile of 4 x 3 sums, with its operands, fills the 16 vector registers. */
enum { TILE_M = 4, TILE_N = 3, LONGEST_SHORT_SUM = 6 };

KW_SPECIALISED void Tile(const int tileM, const int tileN, const KwContraction *shape, int factorCount,
                         const KwFactor factors[], ptrdiff_t m, ptrdiff_t n, KwLanes *restrict output) {
  const ptrdiff_t strideM = shape->strideM, strideK = shape->strideK, N = shape->N, M = shape->M;
  KwLanes sum[TILE_N][TILE_M];
  for (int j = 0; j < tileN; j++)
    for (int i = 0; i < tileM; i++) sum[j][i] = (KwLanes){0};
  for (int f = 0; f < factorCount; f++) {
    const KwLanes *table = factors[f].table + m * strideM, *input = factors[f].input + n;
    for (ptrdiff_t k = 0; k < shape->K; k++)
      for (int i = 0; i < tileM; i++)
        for (int j = 0; j < tileN; j++) sum[j][i] += table[k * strideK + i * strideM] * input[k * N + j];
  }
  for (int j = 0; j < tileN; j++)
    for (int i = 0; i < tileM; i++) output[(n + j) * M + m + i] = sum[j][i];
}

KW_SPECIALISED void TileRow(const int tileN, const KwContraction *shape, int factorCount, const KwFactor factors[],
                            int n, KwLanes *restrict output) {
  int m = 0;
  for (; m + TILE_M <= shape->M; m += TILE_M) Tile(TILE_M, tileN, shape, factorCount, factors, m, n, output);
  switch (shape->M - m) {
  case 1: Tile(1, tileN, shape, factorCount, factors, m, n, output); break;
  case 2: Tile(2, tileN, shape, factorCount, factors, m, n, output); break;
  case 3: Tile(3, tileN, shape, factorCount, factors, m, n, output); break;
  default: break;
  }
}

/* A short sum: its inputs stay in registers. */
KW_SPECIALISED void ContractShort(const int K, const KwContraction *shape, const KwFactor *factor,
                                  KwLanes *restrict output) {
  const ptrdiff_t N = shape->N, M = shape->M, strideM = shape->strideM, strideK = shape->strideK;
  ptrdiff_t n = 0;
  for (; n + 2 <= N; n += 2, output += 2 * M) {
    KwLanes first[LONGEST_SHORT_SUM], second[LONGEST_SHORT_SUM];
    for (int k = 0; k < K; k++) {
      first[k] = factor->input[k * N + n];
      second[k] = factor->input[k * N + n + 1];
    }
    const KwLanes *table = factor->table;
    for (ptrdiff_t m = 0; m < M; m++, table += strideM) {
      KwLanes a = table[0] * first[0], b = table[0] * second[0];
      for (int k = 1; k < K; k++) {
        a += table[k * strideK] * first[k];
        b += table[k * strideK] * second[k];
      }
      output[m] = a;
      output[M + m] = b;
    }
  }
  for (ptrdiff_t m = 0; n < N && m < M; m++) {
    KwLanes sum = {0};
    for (int k = 0; k < K; k++) sum += factor->table[m * strideM + k * strideK] * factor->input[k * N + n];
    output[m] = sum;
  }
}

static __attribute__((noinline)) void ContractTiled(const KwContraction *shape, int factorCount,
                                                    const KwFactor factors[], KwLanes *output) {
  const KwContraction own = *shape;
  int n = 0;
  for (; n + TILE_N <= own.N && own.N - n != TILE_N + 1; n += TILE_N)
    TileRow(TILE_N, &own, factorCount, factors, n, output);
  for (; n + 2 <= own.N; n += 2) TileRow(2, &own, factorCount, factors, n, output);
  if (n < own.N) TileRow(1, &own, factorCount, factors, n, output);
}

void KwContract(const KwContraction *shape, int factorCount, const KwFactor factors[], KwLanes *output) {
  switch (factorCount == 1 ? shape->K : 0) {
  case 2: ContractShort(2, shape, factors, output); break;
  case 3: ContractShort(3, shape, factors, output); break;
  case 4: ContractShort(4, shape, factors, output); break;
  case 5: ContractShort(5, shape, factors, output); break;
  case 6: ContractShort(6, shape, factors, output); break;
  default: ContractTiled(shape, factorCount, factors, output); break;
  }
}
