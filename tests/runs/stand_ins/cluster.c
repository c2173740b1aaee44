/* Preloaded into a run, this stands in for a cluster's file system and libraries. Variables choose what it does:

   FAULTY_CALL, FAULTY_FILE   that call (pwrite, fsync or close) fails with EDQUOT, or with `kill` ends the process, on
                              files whose name holds that text
   FAULTY_RANK                only on that rank
   LOCKS                      `local`: they always succeed; `none`: they are not supported
   MACHINE                    the host's name */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool Is(const char *variable, const char *value) {
  const char *set = getenv(variable);
  return set && value && strcmp(set, value) == 0;
}

static bool FileIs(int descriptor, const char *part) {
  char link[64], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return part && readlink(link, path, sizeof path - 1) > 0 && strstr(path, part);
}

static bool Fails(const char *call, int descriptor) {
  if (!Is("FAULTY_CALL", call) || !FileIs(descriptor, getenv("FAULTY_FILE"))) return false;
  return !getenv("FAULTY_RANK") || Is("FAULTY_RANK", getenv("PMIX_RANK"));
}

static int OverQuota(void) {
  errno = EDQUOT;
  return -1;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,readability-redundant-declaration)
ssize_t pwrite(int descriptor, const void *data, size_t bytes, off_t offset) {
  ssize_t (*real)(int, const void *, size_t, off_t) = NULL;
  *(void **)&real = dlsym(RTLD_NEXT, "pwrite");
  if (Fails("kill", descriptor)) raise(SIGKILL);
  return offset > 0 && Fails("pwrite", descriptor) ? OverQuota() : real(descriptor, data, bytes, offset);
}

int fsync(int descriptor) {
  return Fails("fsync", descriptor) ? OverQuota() : 0;
}

int close(int descriptor) {
  int (*real)(int) = NULL;
  *(void **)&real = dlsym(RTLD_NEXT, "close");
  const bool fails = Fails("close", descriptor);
  const int status = real(descriptor);
  return fails ? OverQuota() : status;
}

int fcntl(int descriptor, int command, ...) {
  int (*real)(int, int, ...) = NULL;
  *(void **)&real = dlsym(RTLD_NEXT, "fcntl");
  va_list arguments;
  va_start(arguments, command);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);
  if (!getenv("LOCKS") || (command != F_SETLK && command != F_GETLK)) return real(descriptor, command, argument);
  if (command == F_GETLK) ((struct flock *)argument)->l_type = F_UNLCK;
  errno = ENOSYS;
  return Is("LOCKS", "none") ? -1 : 0;
}

/* Their names in a program that is built for large files. */
__typeof__(pwrite) pwrite64 __attribute__((alias("pwrite")));
__typeof__(fcntl) fcntl64 __attribute__((alias("fcntl")));

int gethostname(char *name, size_t size) {
  int (*real)(char *, size_t) = NULL;
  *(void **)&real = dlsym(RTLD_NEXT, "gethostname");
  if (!getenv("MACHINE")) return real(name, size);
  snprintf(name, size, "%s", getenv("MACHINE"));
  return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name,readability-redundant-declaration)

void MKL_Set_Num_Threads(int count);
void bli_thread_set_num_threads(int64_t count);

void MKL_Set_Num_Threads(int count) {
  printf("MKL has %d thread\n", count);
}

void bli_thread_set_num_threads(int64_t count) {
  printf("BLIS has %lld thread\n", (long long)count);
}
