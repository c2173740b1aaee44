/* How a long computation says how far it is. Not collective; a NULL KwProgress is silent. */
#pragma once

typedef struct {
  void (*report)(void *context, double fraction);
  void *context;
} KwProgress;

/* The stretch from `from` to `to` of another progress. */
typedef struct {
  const KwProgress *whole;
  double from, to;
} KwProgressPart;

static inline void KwProgressReport(const KwProgress *progress, double fraction) {
  if (progress) progress->report(progress->context, fraction);
}

/* A KwProgress's report, with a KwProgressPart as its context. */
static inline void KwProgressPartReport(void *context, double fraction) {
  const KwProgressPart *part = context;
  KwProgressReport(part->whole, part->from + fraction * (part->to - part->from));
}
