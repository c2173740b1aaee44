#pragma once

/* From now on PetscMalloc asks the system for large pages, and takes vast arrays from the page pool. Every step
   of an adaptive run fills fresh memory, and with small pages the faults cost as much as the assembly. Call it once,
   after PetscInitialize. */
void KwUseLargePages(void);
