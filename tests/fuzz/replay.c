/* Stands in for libFuzzer: gives each file on the command line to the target once. */
#include "fuzz/fuzz.h"

int main(int argc, char **argv) {
  static uint8_t data[1 << 16];
  if (argc < 2) return EXIT_FAILURE;
  LLVMFuzzerInitialize(&argc, &argv);
  for (int i = 1; i < argc; i++) {
    FILE *file = fopen(argv[i], "rb");
    if (!file) return EXIT_FAILURE;
    const size_t size = fread(data, 1, sizeof data, file);
    (void)fclose(file);
    LLVMFuzzerTestOneInput(data, size);
  }
  Require(PetscPopErrorHandler());
  return PetscFinalize();
}
