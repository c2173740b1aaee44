/* cmocka under MPI. A failed assertion on any rank ends the whole test, so that none is left waiting. */
#pragma once
#include "base/error.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state PETSC_UNUSED)

#define TEST_MAIN(...)                                                                                                 \
  int main(int argc, char **argv) {                                                                                    \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                                                                   \
    return RunTests(argc, argv, tests, PETSC_STATIC_ARRAY_LENGTH(tests));                                              \
  }

#define assert_ok(call) CheckSucceeded((call), #call, __FILE__, __LINE__)
/* The call must fail with this code, and with a message that contains the text. */
#define assert_fails(call, code, text) CheckFailed((call), (code), (text), __FILE__, __LINE__)
/* The tolerance is absolute. */
#define assert_close(actual, expected, tolerance) CheckClose((actual), (expected), (tolerance), __FILE__, __LINE__)

int RunTests(int argc, char **argv, const struct CMUnitTest tests[], size_t count);
void CheckSucceeded(PetscErrorCode code, const char *call, const char *file, int line);
void CheckFailed(PetscErrorCode code, PetscErrorCode expected, const char *text, const char *file, int line);
void CheckClose(double actual, double expected, double tolerance, const char *file, int line);

/* A seeded generator (SplitMix64); the state is any number. */
uint64_t RandomBits(uint64_t *seed);
/* In [0, 1). */
double RandomReal(uint64_t *seed);
/* From lowest to highest, both included. */
int RandomInt(uint64_t *seed, int lowest, int highest);
