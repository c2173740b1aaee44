/* The owner of each unsettled function collects offers from the cells in its support and passes them on. An element
   then covers its unsettled functions greedily, with as few cells as it can. */
#include "projection/growth.h"

#include "base/exchange.h"
#include "space/dof_map.h"

/* How a cell helps, best first. One that is not overloaded settles all its functions. One that pins a function settles
   that, but may bring coarser ones that are dependent. A whole support always ends a function's part in a dependence.
 */
typedef enum { INDEPENDENT, PINNING, SUPPORTING, HELP_COUNT } Help;

typedef struct {
  int64_t unknown;
  PetscSFNode cell;
  double integral; /* of the function over the cell */
  int level;
  bool helps[HELP_COUNT];
} Offer;

typedef KW_ARRAY(Offer) Offers;

/* The offers for the functions that this rank's elements lack, each function's together. */
typedef struct {
  KwKeySet unknowns;
  KwLocal *first, count;
  Offer *offers;
} Catalogue;

static int CompareCells(PetscSFNode a, PetscSFNode b) {
  return a.rank != b.rank ? (a.rank > b.rank) - (a.rank < b.rank) : (a.index > b.index) - (a.index < b.index);
}

static int ByCell(const void *left, const void *right) {
  const Offer *a = left, *b = right;
  const int order = CompareCells(a->cell, b->cell);
  return order ? order : (a->unknown > b->unknown) - (a->unknown < b->unknown);
}

static int ByUnknown(const void *left, const void *right) {
  const Offer *a = left, *b = right;
  return a->unknown != b->unknown ? (a->unknown > b->unknown) - (a->unknown < b->unknown)
                                  : CompareCells(a->cell, b->cell);
}

static PetscErrorCode OfferCell(KwCellStore *store, KwLocal cell, const int wanted[], KwRecords *record,
                                Offers *offers) {
  PetscFunctionBegin;
  const PetscSFNode name = {store->rank, cell};
  double moments[KW_MOST_MOMENTS];
  bool *pinned = NULL;
  KwCellBox box;
  record->count = 0;
  KwSpaceGetCell(store->space, cell, &box);
  PetscCall(KwCellStoreAppendRecord(store, name, record));
  const KwCellBasis basis = KwCellBasisView(&store->tables, record->items);
  const bool independent = !KwCellIsOverloaded(&store->tables, &basis);
  PetscCall(PetscMalloc1(basis.count, &pinned));
  KwCellFindPinned(&store->tables, &basis, pinned);
  for (int j = 0; j < basis.count; j++) {
    if (!wanted[store->present.items[j]]) continue;
    KwCellFunctionMoments(&store->tables, &basis, j, moments);
    KwArrayAppend(
        offers,
        (Offer){
            (int64_t)basis.unknown[j], name, basis.measure * moments[0], box.level, {independent, pinned[j], true}});
  }
  PetscCall(PetscFree(pinned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OfferBlock(KwCellStore *store, const KwBlock *block, const int wanted[], Offers *offers) {
  PetscFunctionBegin;
  const size_t size = store->tables.size;
  KwRecords record = {0};
  bool *rowWanted = NULL;
  PetscCall(PetscCalloc1(block->C.rowCount, &rowWanted));
  for (KwLocal row = 0; row < block->C.rowCount; row++)
    for (KwLocal k = 0; k < KwSparseRowLength(&block->C, row); k++)
      rowWanted[row] |= wanted[KwSparseRowColumns(&block->C, row)[k]];
  for (KwLocal member = 0; member < block->cellCount; member++) {
    bool any = false;
    for (size_t a = 0; a < size; a++) any |= rowWanted[block->function[member * size + a]];
    if (any) PetscCall(OfferCell(store, block->cell[member], wanted, &record, offers));
  }
  PetscCall(PetscFree(rowWanted));
  PetscCall(PetscFree(record.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where some cell pins a function, only its helpful cells of about that size are worth offering. */
static KwLocal KeepUseful(KwLocal count, Offer offers[]) {
  KwLocal kept = 0;
  for (KwLocal first = 0, end = 0; first < count; first = end) {
    int pinnedLevel = INT_MAX;
    for (; end < count && offers[end].unknown == offers[first].unknown; end++)
      if (offers[end].helps[PINNING]) pinnedLevel = PetscMin(pinnedLevel, offers[end].level);
    for (KwLocal k = first; k < end; k++) {
      const bool helpful = offers[k].helps[PINNING] || offers[k].helps[INDEPENDENT];
      if (pinnedLevel == INT_MAX || (helpful && offers[k].level <= pinnedLevel + 1)) offers[kept++] = offers[k];
    }
  }
  return kept;
}

/* Brings the offers for the asked functions, which this rank owns, here. They come sorted by function. */
static PetscErrorCode CollectOffers(KwCellStore *store, PetscLayout layout, KwLocal askedCount, const int64_t asked[],
                                    KwLocal *count, Offer **collected) {
  PetscFunctionBegin;
  KwSpace space = store->space;
  Offers offers = {0};
  int *wanted = NULL, *owners = NULL;
  PetscCall(PetscCalloc1(KwDofMapLocalCount(&space->dofs), &wanted));
  for (KwLocal k = 0; k < askedCount; k++) wanted[asked[k] - space->dofs.first] = 1;
  PetscCall(KwDofMapUpdateGhosts(&space->dofs, MPI_INT, wanted));
  for (int b = 0; b < space->blockCount; b++) PetscCall(OfferBlock(store, &space->blocks[b], wanted, &offers));
  PetscCall(PetscMalloc1(offers.count, &owners));
  for (size_t k = 0; k < offers.count; k++)
    PetscCall(PetscLayoutFindOwner(layout, (PetscInt)offers.items[k].unknown, &owners[k]));
  PetscCall(KwDeliver(space->comm, (KwLocal)offers.count, owners, sizeof(Offer), offers.items, count, collected));
  if (*count) qsort(*collected, *count, sizeof(Offer), ByUnknown);
  *count = KeepUseful(*count, *collected);
  PetscCall(PetscFree(offers.items));
  PetscCall(PetscFree(wanted));
  PetscCall(PetscFree(owners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwLocal FirstOfferFor(int64_t unknown, KwLocal count, const Offer sorted[]) {
  KwLocal low = 0;
  for (KwLocal high = count; low < high;) {
    const KwLocal middle = low + (high - low) / 2;
    if (sorted[middle].unknown < unknown)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static PetscErrorCode AnswerWithOffers(KwCellStore *store, PetscLayout layout, KwExchange exchange,
                                       const int64_t asked[], Catalogue *catalogue) {
  PetscFunctionBegin;
  const KwLocal askedCount = KwExchangeReceivedCount(exchange);
  KwLocal count = 0;
  Offer *collected = NULL;
  Offers answers = {0};
  KW_ARRAY(int) destination = {0};
  int *senders = NULL;
  PetscCall(PetscMalloc1(askedCount, &senders));
  KwExchangeGetSenders(exchange, senders);
  PetscCall(CollectOffers(store, layout, askedCount, asked, &count, &collected));
  for (KwLocal q = 0; q < askedCount; q++)
    for (KwLocal k = FirstOfferFor(asked[q], count, collected); k < count && collected[k].unknown == asked[q]; k++) {
      KwArrayAppend(&answers, collected[k]);
      KwArrayAppend(&destination, senders[q]);
    }
  PetscCall(KwDeliver(store->space->comm, (KwLocal)answers.count, destination.items, sizeof(Offer), answers.items,
                      &catalogue->count, &catalogue->offers));
  PetscCall(PetscFree(senders));
  PetscCall(PetscFree(collected));
  PetscCall(PetscFree(answers.items));
  PetscCall(PetscFree(destination.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillCatalogue(KwCellStore *store, PetscLayout layout, Catalogue *catalogue) {
  PetscFunctionBegin;
  const KwLocal count = catalogue->unknowns.count;
  const int64_t *unknowns = KwKeySetKeys(&catalogue->unknowns);
  int64_t *asked = NULL;
  int *owners = NULL;
  KwExchange exchange = NULL;
  PetscCall(PetscMalloc1(count, &owners));
  for (KwLocal k = 0; k < count; k++) PetscCall(PetscLayoutFindOwner(layout, (PetscInt)unknowns[k], &owners[k]));
  PetscCall(KwExchangeStart(store->space->comm, count, owners, sizeof(int64_t), unknowns, &exchange, &asked));
  PetscCall(AnswerWithOffers(store, layout, exchange, asked, catalogue));
  PetscCall(PetscCalloc1(count, &catalogue->first));
  for (KwLocal k = 0; k < catalogue->count; k++)
    if (k == 0 || catalogue->offers[k].unknown != catalogue->offers[k - 1].unknown)
      catalogue->first[KwKeySetFind(&catalogue->unknowns, &catalogue->offers[k].unknown)] = k;
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(owners));
  PetscCall(PetscFree(asked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Holds(const KwElement *element, size_t cellCount, PetscSFNode cell) {
  for (size_t c = 0; c < cellCount; c++)
    if (CompareCells(element->cells.items[c], cell) == 0) return true;
  return false;
}

/* The offers of one kind for the functions that are still open, sorted by cell, with `unknown` as the function's place
   in the element's list. If one of the `tried` first cells has given a function that help already, it needs another. */
static PetscErrorCode ListCandidates(const Catalogue *catalogue, const KwElement *element, size_t tried, Help help,
                                     const bool open[], Offers *candidates) {
  PetscFunctionBegin;
  candidates->count = 0;
  for (size_t j = 0; j < element->unsettled.count; j++) {
    if (!open[j]) continue;
    const int64_t unknown = element->unsettled.items[j];
    const size_t before = candidates->count;
    bool inVain = false;
    for (KwLocal k = catalogue->first[KwKeySetFind(&catalogue->unknowns, &unknown)];
         k < catalogue->count && catalogue->offers[k].unknown == unknown; k++) {
      Offer offer = catalogue->offers[k];
      if (!offer.helps[help]) continue;
      inVain = inVain || Holds(element, tried, offer.cell);
      offer.unknown = (int64_t)j;
      KwArrayAppend(candidates, offer);
    }
    if (inVain && help != SUPPORTING) candidates->count = before;
  }
  if (candidates->count) qsort(candidates->items, candidates->count, sizeof(Offer), ByCell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first offer of the cell that helps the most open functions, or NULL. Ties go to the larger integrals, unless they
   differ by rounding only: the choice must not depend on the partition. */
static const Offer *BestCell(const Offers *candidates, const bool open[]) {
  const Offer *best = NULL, *end = candidates->items + candidates->count;
  int mostHelped = 0;
  double largest = 0;
  for (const Offer *first = candidates->items, *offer = first; first < end; first = offer) {
    int helped = 0;
    double integral = 0;
    for (; offer < end && CompareCells(offer->cell, first->cell) == 0; offer++) {
      helped += open[offer->unknown];
      integral += open[offer->unknown] * offer->integral;
    }
    if (helped < mostHelped || (helped == mostHelped && integral <= largest * (1 + 1e-6))) continue;
    best = first;
    mostHelped = helped;
    largest = integral;
  }
  return best;
}

static PetscErrorCode Borrow(KwCellStore *store, KwElement *element, PetscSFNode cell) {
  PetscFunctionBegin;
  if (Holds(element, element->cells.count, cell)) PetscFunctionReturn(PETSC_SUCCESS);
  KwArrayAppend(&element->cells, cell);
  PetscCall(KwCellStoreRequest(store, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(KwCellStore *store, const Catalogue *catalogue, Offers *candidates, KwElement *element) {
  PetscFunctionBegin;
  const size_t tried = element->cells.count;
  bool *open = NULL;
  PetscCall(PetscMalloc1(element->unsettled.count, &open));
  for (size_t j = 0; j < element->unsettled.count; j++) open[j] = true;
  /* Cells of a better kind may settle the other functions as well, so the next kind waits for the next round. */
  for (Help help = INDEPENDENT; help < SUPPORTING && element->cells.count == tried; help++) {
    PetscCall(ListCandidates(catalogue, element, tried, help, open, candidates));
    for (const Offer *best = NULL; candidates->count && (best = BestCell(candidates, open));) {
      PetscCall(Borrow(store, element, best->cell));
      for (const Offer *offer = best;
           offer < candidates->items + candidates->count && CompareCells(offer->cell, best->cell) == 0; offer++)
        open[offer->unknown] = false;
    }
  }
  if (element->cells.count == tried) {
    PetscCall(ListCandidates(catalogue, element, tried, SUPPORTING, open, candidates));
    for (size_t k = 0; k < candidates->count; k++) PetscCall(Borrow(store, element, candidates->items[k].cell));
  }
  element->exhausted = element->cells.count == tried;
  PetscCall(PetscFree(open));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGrowElements(KwCellStore *store, PetscLayout layout, size_t count, KwElement elements[]) {
  PetscFunctionBegin;
  Catalogue catalogue = {.unknowns = KwKeySetEmpty(sizeof(int64_t))};
  Offers candidates = {0};
  for (size_t e = 0; e < count; e++)
    for (size_t j = 0; j < elements[e].unsettled.count; j++) {
      KwLocal number = 0;
      PetscCall(KwKeySetAdd(&catalogue.unknowns, &(int64_t){elements[e].unsettled.items[j]}, &number));
    }
  PetscCall(FillCatalogue(store, layout, &catalogue));
  for (size_t e = 0; e < count; e++) PetscCall(Grow(store, &catalogue, &candidates, &elements[e]));
  PetscCall(KwCellStoreFetch(store));
  PetscCall(KwKeySetDestroy(&catalogue.unknowns));
  PetscCall(PetscFree(catalogue.first));
  PetscCall(PetscFree(catalogue.offers));
  PetscCall(PetscFree(candidates.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
