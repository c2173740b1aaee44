/* The program and the library hold a copy of their code for each instruction set; see cmake/Kernels.cmake. Each entry
   point jumps to its twin in the copy that was chosen at the start. KW_ENTRIES(X) lists them. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef KW_ENTRIES

enum { PORTABLE, AVX2, AVX512, COPY_COUNT };

/* These are the features that the copies are compiled with. The test also asks whether the system enables them. */
static int WidestSupported(void) {
  __builtin_cpu_init();
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
                    __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
  return !avx2 ? PORTABLE : avx512 ? AVX512 : AVX2;
}

static int WidestAllowed(void) {
  static const char *const names[COPY_COUNT] = {"portable", "avx2", "avx512"};
  const char *wanted = getenv("KNOTWORK_KERNELS");
  if (!wanted || !*wanted) return AVX512;
  for (int copy = 0; copy < COPY_COUNT; copy++)
    if (strcmp(wanted, names[copy]) == 0) return copy;
  fputs("warning: KNOTWORK_KERNELS is ignored; set it to portable, avx2 or avx512\n", stderr);
  return AVX512;
}

/* A jump leaves the arguments as they are, whatever their types. */
typedef void Entry(void);
#define DEFINE_ENTRY(name)                                                                                             \
  extern __attribute__((visibility("hidden"))) Entry name##_portable, name##_avx2, name##_avx512;                      \
  __attribute__((visibility("hidden"))) Entry *name##_chosen = name##_portable;                                        \
  __asm__(".pushsection .text\n"                                                                                       \
          ".globl " #name "\n"                                                                                         \
          ".type " #name ", @function\n" #name ":\n"                                                                   \
          "endbr64\n"                                                                                                  \
          "jmp *" #name "_chosen(%rip)\n"                                                                              \
          ".size " #name ", . - " #name "\n"                                                                           \
          ".popsection");
KW_ENTRIES(DEFINE_ENTRY)

__attribute__((constructor)) static void Choose(void) {
  const int supported = WidestSupported(), allowed = WidestAllowed(), copy = supported < allowed ? supported : allowed;
#define CHOOSE_ENTRY(name) name##_chosen = (Entry *[COPY_COUNT]){name##_portable, name##_avx2, name##_avx512}[copy];
  KW_ENTRIES(CHOOSE_ENTRY)
}

#endif
