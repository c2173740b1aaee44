/* Pieces of report.html: one file that fetches nothing, and can be read without its scripts. All text is escaped. */
#pragma once
#include "base/base.h"

void KwPageBegin(FILE *out, const char *kind, const char *path);
void KwPageEnd(FILE *out, int ranks);

/* The text of a file of lib/report/web. */
const char *KwWebFile(const char *name);
void KwPageScripts(FILE *out);

/* <tag>text</tag>. The tag, which may have attributes, is written as it is. */
void KwPageElement(FILE *out, const char *tag, const char *text);

/* A large number with its name. These stand within <div class="facts">. */
void KwPageFact(FILE *out, const char *name, const char *value);

/* Copies those of the named plots that exist in the directory into the page, side by side. */
void KwPagePlots(FILE *out, const char *directory, int count, const char *const names[]);
/* The same for the mesh and the solution of a run, under a heading if there are any. */
void KwPagePictures(FILE *out, const char *directory, const char *heading);
