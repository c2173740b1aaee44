#include "launch.h"

#include <dlfcn.h>

static long Number(const char *variable, long fallback) {
  const char *text = getenv(variable);
  return text && *text ? strtol(text, NULL, 10) : fallback;
}

/* An mpirun within a job starts its helpers by srun, so their ranks have srun's variables too. So has an interactive
   shell, where they say nothing about the commands that are typed. */
Launch DescribeLaunch(void) {
  if (getenv("OMPI_COMM_WORLD_SIZE") || getenv("MPI_LOCALNRANKS")) return (Launch){LAUNCHER_MPIRUN, 0, 1};
  const bool inStep = getenv("SLURM_STEP_NUM_TASKS") || getenv("SLURM_STEP_ID") || getenv("SLURM_STEPID");
  /* A batch script and the shell of salloc count as steps with numbers that no other has. */
  const long step = Number("SLURM_STEP_ID", Number("SLURM_STEPID", 0));
  if (inStep && step >= 0 && step < INT32_MAX && !getenv("SLURM_PTY_PORT"))
    return (Launch){LAUNCHER_SRUN, Number("SLURM_PROCID", 0),
                    Number("SLURM_STEP_NUM_TASKS", Number("SLURM_NTASKS", 1))};
  const bool managed = inStep || getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("ALPS_APP_PE");
  return (Launch){managed ? LAUNCHER_OTHER : LAUNCHER_NONE, 0, 1};
}

/* Help is printed without starting MPI, which a cluster's login node may not allow. */
bool IsFirstProcess(void) {
  return Number("PMIX_RANK", Number("PMI_RANK", DescribeLaunch().task)) == 0;
}

/* The ranks fill the cores already. The user's own setting stands. */
void KeepToOneThread(void) {
  static const struct {
    const char *function, *variable;
    int value;
    bool wide; /* it takes 64 bits */
  } libraries[] = {
      {"openblas_set_num_threads", "OPENBLAS_NUM_THREADS", 1, false},
      {"MKL_Set_Num_Threads", "MKL_NUM_THREADS", 1, false},
      {"bli_thread_set_num_threads", "BLIS_NUM_THREADS", 1, true},
      {"flexiblas_set_num_threads", "FLEXIBLAS_NUM_THREADS", 1, false},
      /* A BLAS on OpenMP goes by this number, and would wait for ever for threads that the next line forbids. */
      {"omp_set_num_threads", "OMP_NUM_THREADS", 1, false},
      /* CHOLMOD starts four threads whatever their default number is, and they spin while they wait. */
      {"omp_set_max_active_levels", "OMP_NUM_THREADS", 0, false},
  };
  void *program = dlopen(NULL, RTLD_LAZY);
  for (size_t i = 0; program && i < PETSC_STATIC_ARRAY_LENGTH(libraries); i++) {
    union {
      void *address;
      void (*narrow)(int);
      void (*wide)(int64_t);
    } set = {dlsym(program, libraries[i].function)};
    if (!set.address || getenv(libraries[i].variable)) continue;
    if (libraries[i].wide)
      set.wide(libraries[i].value);
    else
      set.narrow(libraries[i].value);
  }
  if (program) dlclose(program);
}

/* Open MPI would start a helper, search for networks, and make a directory that all the user's runs on this machine
   share. One that ends removes it, and so fails another that is just starting. */
void StartMpiLightly(void) {
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  setenv("OMPI_MCA_pml", "ob1", 1);
  setenv("OMPI_MCA_btl", "self", 1);
}

void CheckTasksAreJoined(const Launch *launch, int ranks, KwFault *fault) {
  if (launch->tasks > 1 && ranks == 1)
    KwFaultNote(fault, KW_ERR_INPUT,
                "srun has started %ld tasks, but MPI sees each as a run of its own. Give srun the plugin that this MPI "
                "needs, such as --mpi=pmix (srun --mpi=list names them), or use mpirun in the job. If separate runs "
                "are meant, set SLURM_STEP_NUM_TASKS=1 for each.",
                launch->tasks);
}
