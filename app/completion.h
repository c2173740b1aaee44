/* What the scripts of packaging/completion ask when Tab is pressed. */
#pragma once

/* Prints each word that could complete the last of those after the program's name; none where a file is expected. */
void PrintCompletions(int count, char *const words[]);
