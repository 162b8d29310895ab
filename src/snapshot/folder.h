/* The folder of one point's snapshots: its name, the names in it, and its XDMF index. */
#ifndef LG_SNAPSHOT_FOLDER_H
#define LG_SNAPSHOT_FOLDER_H

#include "io/file.h"
#include "measure/experiment.h"

/* DIRECTORY/snapshots/p=0.25_f=0.5_size=64. */
lg_path lg_snapshot_folder(const char *directory, const lg_experiment *experiment);

/* "step_000001000.h5". */
lg_label lg_snapshot_name(int64_t step);

/* Local. Lists the snapshots up to `step` in the folder's index. A long index is rewritten only
 * when it has grown by a hundredth, and for the last snapshot, so that its cost stays linear. */
lg_status lg_snapshot_index(const char *folder, const lg_experiment *experiment, int64_t step,
                            lg_error *err);

#endif
