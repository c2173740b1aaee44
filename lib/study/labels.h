/* Short names of runs, problems and variants, cut to fit, such as "lshape, thb, theta 0.3". Each may be empty. */
#pragma once
#include "study/study.h"

typedef struct {
  char text[72];
} KwStudyLabel;

/* The run's values, without its case. The key `without` may be NULL. */
KwStudyLabel KwStudyValuesLabel(KwStudy study, int run, const char *without);
KwStudyLabel KwStudyRunLabel(KwStudy study, int run);
KwStudyLabel KwStudyProblemLabel(KwStudy study, int problem);
KwStudyLabel KwStudyVariantLabel(KwStudy study, int variant);
