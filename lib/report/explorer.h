/* The part of a run's report that scripts bring to life. Without them it stays hidden. */
#pragma once
#include "report/film.h"

void KwPageExplorer(FILE *out, KwCase input, const KwFilm *film);
/* The frames and the scripts, for the end of the page. */
void KwPageExplorerData(FILE *out, const KwFilm *film);
