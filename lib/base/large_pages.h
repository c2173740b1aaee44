#pragma once

/* From now on PetscMalloc asks the system for large pages under large arrays. Every step of an adaptive run fills fresh
   memory, and with small pages the faults cost as much as the assembly. Such arrays also go back to the system when
   they are freed. Call it once, after PetscInitialize. */
void KwUseLargePages(void);
