/* How a long computation says how far it is. Not collective; a NULL KwProgress is silent. */
#pragma once

typedef struct {
  void (*report)(void *context, double fraction);
  void *context;
} KwProgress;

static inline void KwProgressReport(const KwProgress *progress, double fraction) {
  if (progress) progress->report(progress->context, fraction);
}
