#include "support/harness.h"

#ifdef __SANITIZE_ADDRESS__
#include <dlfcn.h>
#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>

/* Leaks of our own fail a test; those of Open MPI do not. Its plug-ins stay loaded, so that they keep their names. */
const char *__lsan_default_suppressions(void) {
  return "leak:libevent\nleak:libhwloc\nleak:libmpi.so\nleak:libopen-pal\nleak:libopen-rte\nleak:libpmix\n"
         "leak:mca_\nleak:vasprintf\n";
}

const char *__lsan_default_options(void);
const char *__lsan_default_options(void) {
  return "print_suppressions=0";
}

/* With the defaults, a quarter of the tests' time goes to faulting in fresh pages. */
const char *__asan_default_options(void) {
  return "quarantine_size_mb=32:allocator_release_to_os_interval_ms=-1";
}

int dlclose(void *library PETSC_UNUSED) {
  return 0;
}
#endif

static KwFault lastError;

int RunTests(int argc, char **argv, const struct CMUnitTest tests[], size_t count) {
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscPushErrorHandler(KwCaptureError, &lastError));
  if (KwRankCount(PETSC_COMM_WORLD) > 1) setenv("CMOCKA_TEST_ABORT", "1", 1);
  if (KwRank(PETSC_COMM_WORLD) > 0 && !freopen("/dev/null", "w", stdout)) return 1;
  const int failures = _cmocka_run_group_tests(argv[0], tests, count, NULL, NULL);
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscFinalize());
  return failures != 0;
}

void CheckSucceeded(PetscErrorCode code, const char *call, const char *file, int line) {
  if (!code) return;
  (void)fprintf(stderr, "%s:%d: %s failed with %d: %s\n", file, line, call, (int)code,
                KwIsUserError(code) ? lastError.message : "");
  _fail(file, line);
}

void CheckFailed(PetscErrorCode code, PetscErrorCode expected, const char *text, const char *file, int line) {
  if (code == expected && strstr(lastError.message, text)) return;
  (void)fprintf(stderr, "%s:%d: expected error %d with \"%s\", got %d: %s\n", file, line, (int)expected, text,
                (int)code, code ? lastError.message : "");
  _fail(file, line);
}

void CheckClose(double actual, double expected, double tolerance, const char *file, int line) {
  if (fabs(actual - expected) <= tolerance) return;
  (void)fprintf(stderr, "%s:%d: %.17g is not within %g of %.17g\n", file, line, actual, tolerance, expected);
  _fail(file, line);
}

uint64_t RandomBits(uint64_t *seed) {
  uint64_t bits = *seed += 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

double RandomReal(uint64_t *seed) {
  return (double)(RandomBits(seed) >> 11) * 0x1p-53;
}

int RandomInt(uint64_t *seed, int lowest, int highest) {
  return lowest + (int)(RandomBits(seed) % (uint64_t)(highest - lowest + 1));
}
