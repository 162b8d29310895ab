/* How the files of the driver call one another. Calls are on rank 0 unless they say otherwise. */
#ifndef LG_DRIVER_PARTS_H
#define LG_DRIVER_PARTS_H

#include "driver/driver.h"

/* walltime.c */

/* Sets the farm's deadline, once the work has advanced. It is called often. */
void lg_driver_heed_walltime(lg_driver *driver);

/* After a stop: warns if the next job will be no further on. */
void lg_driver_warn_of_lost_time(const lg_driver *driver);

/* directory.c */

/* DIRECTORY/STEM and an ending. */
lg_path lg_driver_file(const lg_driver *driver, const char *stem, const char *ending);

static inline bool lg_driver_keeps_files(const lg_driver *driver) {
  return driver->job->directory && !driver->was_finished;
}

/* Finds out whose the directory is, where the record did not tell, and whether it is finished. */
lg_status lg_directory_read(lg_driver *driver, lg_error *err);

/* Gives the final results a name that no job writes to, before others take their place. */
lg_status lg_directory_supersede(const lg_driver *driver, lg_error *err);

/* Refuses a deck that reads a file which lg_directory_clear() would remove. */
lg_status lg_directory_check_inputs(const lg_driver *driver, lg_error *err);

/* Removes all that the command has left in the directory, and the figures made from it. */
lg_status lg_directory_clear(lg_driver *driver, lg_error *err);

/* Removes the drafts that killed jobs left. */
lg_status lg_directory_tidy(const lg_driver *driver, lg_error *err);

/* Writes the status file, and brings the record to disk. */
lg_status lg_directory_write_status(lg_driver *driver, lg_phase phase, const char *activity,
                                    lg_error *err);

/* items.c */

/* Opens the saved plans and analyses, if they are of this deck and this program. */
lg_status lg_cache_open(lg_driver *driver, lg_error *err);

/* Plans as many items as take a moment, and counts those that are still `left`. */
lg_status lg_items_plan_some(lg_driver *driver, int64_t *left, lg_error *err);

/* Collective. Farms out the plans or the analyses that are not yet in the cache. */
lg_status lg_items_farm_out(lg_driver *driver, lg_error *err);

/* Local. Runs the command's analysis, and appends the packed rows. */
lg_status lg_item_analyse(const lg_driver *driver, lg_item_analysis analysis, lg_buffer *rows,
                          lg_error *err);

/* publish.c */

/* Writes the results so far, for which it may analyse for so many seconds. */
lg_status lg_publish_estimate(lg_driver *driver, double seconds, lg_error *err);

/* Writes the final results, unless they are there. The caller frees `*sample`. */
lg_status lg_publish_results(lg_driver *driver, lg_results **sample, lg_error *err);

void lg_estimates_free(lg_driver *driver);

#endif
