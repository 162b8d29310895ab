/* Starting the Python tool that draws: tools/latgas, which the build and the installation both put
 * in share/latgas/python, beside the program's bin. */
#ifndef LG_CLI_PYTHON_H
#define LG_CLI_PYTHON_H

#include "base/error.h"

/* Runs `python -m latgas TASK ARGUMENT ...` with the first interpreter that has the tool's modules,
 * and waits for it. `input` is its standard input, or NULL. The tasks are "report" or "table" DIR
 * ..., and "vertices" FILE. The tool tells its own errors: then its status comes with an empty
 * message. */
lg_status lg_python_run(const char *task, const char *const *arguments, int count,
                        const char *input, lg_error *err);

#endif
