#include "sparse/row_sum.h"

PetscErrorCode KwRowSumCreate(KwLocal columnCount, KwRowSum *sum) {
  PetscFunctionBegin;
  const size_t columns = (size_t)columnCount + 1, words = columns / 64 + 2;
  *sum = (KwRowSum){0};
  PetscCall(PetscMalloc1(columns, &sum->column));
  PetscCall(PetscCalloc1(columns, &sum->value));
  PetscCall(PetscCalloc1(columns, &sum->present));
  PetscCall(PetscCalloc1(words, &sum->bits));
  PetscCall(PetscMalloc1(words, &sum->words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRowSumDestroy(KwRowSum *sum) {
  PetscFunctionBegin;
  PetscCall(PetscFree(sum->column));
  PetscCall(PetscFree(sum->value));
  PetscCall(PetscFree(sum->present));
  PetscCall(PetscFree(sum->bits));
  PetscCall(PetscFree(sum->words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareWords(const void *a, const void *b) {
  return *(const KwLocal *)a - *(const KwLocal *)b;
}

static void SortWords(KwLocal count, KwLocal words[]) {
  if (count > 200) qsort(words, count, sizeof *words, CompareWords);
  for (KwLocal k = 1; k < count; k++) {
    const KwLocal word = words[k];
    KwLocal place = k;
    for (; place > 0 && words[place - 1] > word; place--) words[place] = words[place - 1];
    words[place] = word;
  }
}

/* Columns come in clusters, so it pays to sort words of 64 flags instead. */
void KwRowSumSort(KwRowSum *sum) {
  KwLocal *column = sum->column, ascending = 1, wordCount = 0;
  while (ascending < sum->count && column[ascending - 1] < column[ascending]) ascending++;
  if (ascending >= sum->count) return;
  for (KwLocal k = 0; k < sum->count; k++) {
    const KwLocal word = column[k] >> 6;
    sum->words[wordCount] = word;
    wordCount += !sum->bits[word];
    sum->bits[word] |= (uint64_t)1 << (column[k] & 63);
  }
  SortWords(wordCount, sum->words);
  for (KwLocal k = 0; k < wordCount; k++) {
    const KwLocal word = sum->words[k];
    for (uint64_t bits = sum->bits[word]; bits; bits &= bits - 1) *column++ = 64 * word + __builtin_ctzll(bits);
    sum->bits[word] = 0;
  }
}

PetscErrorCode KwRowSumMoveTo(KwRowSum *sum, KwSparse *matrix) {
  PetscFunctionBegin;
  const size_t used = matrix->column.count, end = used + sum->count;
  PetscCall(KwArrayReserve(&matrix->column, end));
  PetscCall(KwArrayReserve(&matrix->value, end));
  for (KwLocal k = 0; k < sum->count; k++) {
    matrix->column.items[used + k] = sum->column[k];
    matrix->value.items[used + k] = KwRowSumTake(sum, sum->column[k]);
  }
  sum->count = 0;
  matrix->column.count = matrix->value.count = end;
  PetscCall(KwSparseEndRow(matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}
