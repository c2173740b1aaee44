// ranks: 1 2 3
#include "base/exchange.h"
#include "base/hash.h"
#include "support/harness.h"

enum { MOST_ITEMS = 40 };

typedef struct {
  int sender, position, destination;
  uint32_t noise;
} Item;

/* Changes of every size and sign, and none. */
static uint32_t Noise(int sender, int position) {
  return position % 5 == 1 ? 0x80000000U : (uint32_t)(KwMix(sender + 7 * (position / 2)) >> (32 + position / 2 % 32));
}

TEST(items_arrive_in_order_and_answers_find_their_way_back) {
  const int rank = KwRank(PETSC_COMM_WORLD), ranks = KwRankCount(PETSC_COMM_WORLD);
  for (int trial = 0; trial < 20; trial++) {
    uint64_t seed = 100 * trial + rank;
    const int count = trial % ranks == rank && trial % 2 ? 0 : RandomInt(&seed, 1, MOST_ITEMS);
    int destination[MOST_ITEMS], answers[MOST_ITEMS], senders[3 * MOST_ITEMS], given[3 * MOST_ITEMS];
    Item items[MOST_ITEMS], *received = NULL;
    for (int i = 0; i < count; i++) {
      destination[i] = RandomInt(&seed, 0, ranks - 1);
      items[i] = (Item){rank, i, destination[i], Noise(rank, i)};
    }
    KwExchange exchange = NULL;
    assert_ok((trial < 10 ? KwExchangeStart : KwExchangeStartInCode)(PETSC_COMM_WORLD, count, destination, sizeof(Item),
                                                                     items, &exchange, &received));
    KwExchangeGetSenders(exchange, senders);
    for (int j = 0; j < KwExchangeReceivedCount(exchange); j++) {
      assert_int_equal(received[j].destination, rank);
      assert_int_equal(received[j].sender, senders[j]);
      assert_int_equal(received[j].noise, Noise(received[j].sender, received[j].position));
      given[j] = received[j].sender * MOST_ITEMS + received[j].position;
      assert_true(j == 0 || given[j] > given[j - 1]);
    }
    assert_ok(KwExchangeAnswer(exchange, sizeof(int), given, answers));
    for (int i = 0; i < count; i++) assert_int_equal(answers[i], rank * MOST_ITEMS + i);
    assert_ok(PetscFree(received));
    assert_ok(KwExchangeDestroy(&exchange));
  }
}

TEST(a_fault_on_one_rank_is_raised_on_all) {
  KwFault fault = {0};
  assert_ok(KwFaultRaise(PETSC_COMM_WORLD, &fault));
  if (KwRank(PETSC_COMM_WORLD) == KwRankCount(PETSC_COMM_WORLD) - 1) {
    KwFaultNote(&fault, KW_ERR_INPUT, "first, at 100%%");
    KwFaultNote(&fault, KW_ERR_FAILED, "second");
  }
  assert_fails(KwFaultRaise(PETSC_COMM_WORLD, &fault), KW_ERR_INPUT, "first, at 100%");
}

TEST_MAIN(cmocka_unit_test(items_arrive_in_order_and_answers_find_their_way_back),
          cmocka_unit_test(a_fault_on_one_rank_is_raised_on_all))
