#pragma once

/* From now on PetscMalloc asks the system for large pages. Every step of an adaptive run fills fresh memory, and with
   small pages the faults cost as much as the assembly. Call it once, after PetscInitialize. It tunes the whole
   process's malloc, so it is for programs and not for the library. */
void KwUseLargePages(void);
