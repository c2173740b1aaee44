#include "base/memory.h"

#include <sys/resource.h>

/* The number after `key` in a file of the kernel's; infinite where there is none. */
static double ReadNumber(const char *path, const char *key) {
  char line[256], *end = NULL;
  double value = INFINITY;
  FILE *file = fopen(path, "r");
  while (file && isinf(value) && fgets(line, sizeof line, file)) {
    if (strncmp(line, key, strlen(key)) != 0) continue;
    const long long number = strtoll(line + strlen(key), &end, 10);
    if (end != line + strlen(key)) value = (double)number;
  }
  if (file) fclose(file);
  return value;
}

/* A batch system sets its limit on some ancestor of the process's group. */
static double ControlGroupLimit(void) {
  char line[PETSC_MAX_PATH_LEN], path[2 * PETSC_MAX_PATH_LEN];
  double limit = INFINITY;
  FILE *file = fopen("/proc/self/cgroup", "r");
  while (file && fgets(line, sizeof line, file)) {
    const bool unified = strncmp(line, "0::", 3) == 0;
    char *group = strchr(line, '/');
    if (!group || (!unified && !strstr(line, ":memory:"))) continue;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
      *end = '\0';
      snprintf(path, sizeof path,
               unified ? "/sys/fs/cgroup%s/memory.max" : "/sys/fs/cgroup/memory%s/memory.limit_in_bytes", group);
      limit = fmin(limit, ReadNumber(path, ""));
    }
  }
  if (file) fclose(file);
  return limit;
}

PetscErrorCode KwMemoryBudget(MPI_Comm comm, double *bytes) {
  PetscFunctionBegin;
  PetscBool given = PETSC_FALSE;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-knotwork_memory", bytes, &given));
  if (given) {
    *bytes *= 1e6;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  MPI_Comm machine = MPI_COMM_NULL;
  const double held = 1024 * ReadNumber("/proc/self/status", "RssAnon:"),
               mapped = 1024 * ReadNumber("/proc/self/status", "VmSize:");
  double heldByAll = held;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &heldByAll, 1, MPI_DOUBLE, MPI_SUM, machine));
  *bytes =
      fmin(1024 * ReadNumber("/proc/meminfo", "MemAvailable:") + heldByAll, ControlGroupLimit()) / KwRankCount(machine);
  PetscCallMPI(MPI_Comm_free(&machine));
  struct rlimit space;
  if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY && isfinite(mapped))
    *bytes = fmin(*bytes, ((double)space.rlim_cur - mapped + held) / 2); /* arrays reserve more than they fill */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* getrusage is the second choice, because it also counts what the parent process held when it started this one. */
int64_t KwMemoryPeak(void) {
  const double kilobytes = ReadNumber("/proc/self/status", "VmHWM:");
  struct rusage usage;
  if (isfinite(kilobytes)) return 1024 * (int64_t)kilobytes;
  return getrusage(RUSAGE_SELF, &usage) == 0 ? 1024 * (int64_t)usage.ru_maxrss : 0;
}
