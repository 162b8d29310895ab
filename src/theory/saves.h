/* The folder theory.progress, where long tasks save their own progress under their keys. */
#ifndef LG_THEORY_SAVES_H
#define LG_THEORY_SAVES_H

#include "io/file.h"

lg_path lg_saves_folder(const char *directory);
lg_path lg_saves_path(const char *directory, uint64_t key);

/* Removes the folder and the files in it. One that is not there counts as removed. */
lg_status lg_saves_remove(const char *directory, lg_error *err);

#endif
