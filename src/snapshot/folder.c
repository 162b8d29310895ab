/* The names of snapshots, their XDMF index, and removing them. */
#include "snapshot/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "snapshot/blocks.h"
#include "snapshot/fields.h"
#include "snapshot/snapshot.h"

static const char INDEX[] = "snapshots.xdmf";

lg_path lg_snapshot_folder(const char *directory, const lg_experiment *experiment) {
  enum { LONGEST = 200 }; /* file systems allow 255 bytes */
  const lg_rules *rules = experiment->deck->rules;
  char point[LONGEST + 1] = "";
  for (int k = 0; k < rules->parameter_count; k++)
    lg_append(point, sizeof point, "%s=%s_", rules->parameter_name[k],
              lg_number_label(experiment->point->value[k]).text);
  if (strlen(point) == LONGEST)
    lg_format(point, sizeof point, "%016" PRIx64 "_", experiment->point->key);
  return lg_path_format("%s/snapshots/%ssize=%s", directory, point,
                        lg_box_label(rules->dimensions, experiment->size).text);
}

lg_label lg_snapshot_name(int64_t step) {
  lg_label name;
  lg_format(name.text, sizeof name.text, "step_%09" PRId64 ".h5", step);
  return name;
}

/* `side` has the last index first. */
static void print_array(FILE *stream, int64_t step, const char *name, int axes, const int64_t *side,
                        int components) {
  fputs("<DataItem Format=\"HDF\" NumberType=\"Float\" Precision=\"4\" Dimensions=\"", stream);
  for (int axis = axes - 1; axis >= 0; axis--)
    fprintf(stream, "%" PRId64 "%s", side[axis], axis > 0 ? " " : "");
  fprintf(stream, "%s\">%s:/%s</DataItem>", components == 1 ? "" : " 3",
          lg_snapshot_name(step).text, name);
}

/* Equal blocks make an image, which ParaView can draw as a volume most quickly. */
static void print_volume(FILE *stream, int64_t step, lg_box box, int64_t edge,
                         const int64_t *corners) {
  bool equal = true;
  for (int axis = 0; axis < LG_AXES; axis++) equal = equal && box.side[axis] % edge == 0;
  fprintf(stream,
          "    <Topology TopologyType=\"%s\" Dimensions=\"%" PRId64 " %" PRId64 " %" PRId64 "\"/>\n"
          "    <Geometry GeometryType=\"%s\">",
          equal ? "3DCoRectMesh" : "3DRectMesh", corners[2], corners[1], corners[0],
          equal ? "ORIGIN_DXDYDZ" : "VXVYVZ");
  if (equal)
    fprintf(stream,
            "<DataItem Format=\"XML\" Dimensions=\"3\">-0.5 -0.5 -0.5</DataItem>"
            "<DataItem Format=\"XML\" Dimensions=\"3\">%" PRId64 " %" PRId64 " %" PRId64
            "</DataItem>",
            edge, edge, edge);
  for (int axis = 0; axis < LG_AXES && !equal; axis++)
    print_array(stream, step, lg_corners_name(axis), 1, corners + axis, 1);
}

static void print_grid(FILE *stream, int64_t step, const lg_fields *fields,
                       const lg_experiment *experiment) {
  int64_t edge = experiment->deck->output.snapshot_block, cells[LG_AXES], corners[LG_AXES];
  for (int axis = 0; axis < LG_AXES; axis++) {
    cells[axis] = lg_blocks_along(experiment->size.side[axis], edge);
    corners[axis] = cells[axis] + 1;
  }
  int axes = lg_snapshot_axes(experiment->gas);
  fprintf(stream,
          "  <Grid Name=\"lattice\" GridType=\"Uniform\">\n    <Time Value=\"%" PRId64 "\"/>\n",
          step);
  if (axes == 3) {
    print_volume(stream, step, experiment->size, edge, corners);
  } else {
    fprintf(stream,
            "    <Topology TopologyType=\"2DSMesh\" Dimensions=\"%" PRId64 " %" PRId64 "\"/>\n"
            "    <Geometry GeometryType=\"XYZ\">",
            corners[1], corners[0]);
    print_array(stream, step, "corners", axes, corners, LG_VECTOR);
  }
  fputs("</Geometry>\n", stream);
  for (const lg_field *field = fields->field; field < fields->field + fields->count; field++) {
    fprintf(stream, "    <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"Cell\">", field->name,
            field->components == 1 ? "Scalar" : "Vector");
    print_array(stream, step, field->name, axes, cells, field->components);
    fputs("</Attribute>\n", stream);
  }
  fputs("  </Grid>\n", stream);
}

static void print_index(FILE *stream, const lg_experiment *experiment, int64_t last) {
  const lg_output_keys *keys = &experiment->deck->output;
  lg_fields fields =
      lg_snapshot_fields(experiment->point->gas, experiment->trial->spec.walls.solid);
  fputs("<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\"><Domain>\n"
        "<Grid Name=\"snapshots\" GridType=\"Collection\" CollectionType=\"Temporal\">\n",
        stream);
  for (int64_t step = 0; step <= last; step += keys->snapshot_every)
    print_grid(stream, step, &fields, experiment);
  fputs("</Grid>\n</Domain></Xdmf>\n", stream);
}

lg_status lg_snapshot_index(const char *folder, const lg_experiment *experiment, int64_t step,
                            lg_error *err) {
  int64_t every = experiment->deck->output.snapshot_every, count = step / every, stride = 1;
  while (200 * stride <= count) stride *= 2;
  if (count % stride && step + every <= experiment->trial->steps) return LG_OK;

  char *text = NULL;
  size_t size = 0;
  FILE *stream = open_memstream(&text, &size);
  if (!stream) return LG_FAIL(err, "no memory for %s", INDEX);
  print_index(stream, experiment, step);
  bool whole = !ferror(stream);
  lg_status status =
      fclose(stream) == 0 && whole
          ? lg_file_replace(lg_path_format("%s/%s", folder, INDEX).text, text, size, err)
          : LG_FAIL(err, "no memory for %s", INDEX);
  free(text);
  return status;
}

typedef lg_status entry_action(const char *path, const char *name, lg_error *err);

/* Acts on each entry of a folder, and removes the folder if that leaves it empty. */
static lg_status clear(const char *folder, entry_action *action, lg_error *err) {
  struct dirent **entries;
  int count = scandir(folder, &entries, NULL, NULL);
  if (count < 0)
    return errno == ENOENT || errno == ENOTDIR
               ? LG_OK
               : LG_FAIL(err, "cannot list %s: %s", folder, strerror(errno));
  lg_status status = LG_OK;
  for (int k = 0; k < count; k++) {
    const char *name = entries[k]->d_name;
    if (status == LG_OK) status = action(lg_path_format("%s/%s", folder, name).text, name, err);
    free(entries[k]);
  }
  free(entries);
  (void)rmdir(folder); /* it stays if the user keeps files there */
  return status;
}

static lg_status remove_snapshot(const char *path, const char *name, lg_error *err) {
  static const char *const ours[] = {"step_[0-9]*.h5", "step_[0-9]*.h5.part*",
                                     "step_[0-9]*.h5.new.*", INDEX, "snapshots.xdmf.new*"};
  for (int k = 0; k < LG_COUNT(ours); k++)
    if (fnmatch(ours[k], name, 0) == 0) return lg_file_remove(path, err);
  return LG_OK;
}

static lg_status clear_point(const char *path, const char *name, lg_error *err) {
  return strstr(name, "size=") ? clear(path, remove_snapshot, err) : LG_OK;
}

lg_status lg_snapshots_remove(const char *directory, lg_error *err) {
  return clear(lg_path_format("%s/snapshots", directory).text, clear_point, err);
}
