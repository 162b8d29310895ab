/* Every command, and all the text of --help. */
#include "cli/commands.h"

#define OVERRIDE_HELP                                                                              \
  "  section.key=value  replace a value of the deck, as in model.f=0.3 or lattice.size=128\n"
#define DIRECTORY_HELP                                                                             \
  "  -o, --output DIR   where results and progress are kept (results/<deck name>)\n"               \
  "  --overwrite        start afresh, whatever DIR holds from this command\n"
#define KERNEL_HELP "  --kernel=NAME      auto, reference, scalar, avx2, avx512 or neon (auto)\n"
#define RESUME_HELP                                                                                \
  "\nStart it alone, or under mpirun or srun. USR1, TERM, INT, a file DIR/stop or run.walltime\n"  \
  "stop it with status 75, and the same command resumes it, on any number of ranks.\n"

static const lg_command commands[] = {
    {"run", lg_command_run, LG_RESUMABLE_JOB,
     "DECK [section.key=value ...] [-o DIR] [--overwrite] [--kernel=NAME]",
     "Simulate and measure; write measured.csv and measured.h5",
     OVERRIDE_HELP DIRECTORY_HELP KERNEL_HELP RESUME_HELP},

    {"theory", lg_command_theory, LG_RESUMABLE_JOB,
     "DECK [section.key=value ...] [-o DIR] [--overwrite]",
     "Sum the diagrams of the kinetic theory; write theory.csv and theory.h5",
     OVERRIDE_HELP DIRECTORY_HELP RESUME_HELP},

    {"check", lg_command_check, LG_SERIAL, "DECK [section.key=value ...] [--ranks N]",
     "Validate a deck; show it resolved, with the split, the memory and the work ahead",
     OVERRIDE_HELP
     "  --ranks N          plan for this many ranks (1, or as many as the job has)\n"
     "\nIt writes no file, and times a few milliseconds of the work. What it prints is itself a\n"
     "deck that says the same.\n"},

    {"model", lg_command_model, LG_SERIAL,
     "NAME_OR_FILE [parameter=value ...] [--vertices] [--draw FILE] [--json]",
     "Analyse a gas: invariants, balance, symmetries, modes, hydrodynamic equation",
     "  NAME_OR_FILE       1d3p, burgers, 2d4p, hpp, fhp1, fhp2, fhp3, or a rule file\n"
     "  parameter=value    replace a default, as in f=0.3\n"
     "  --vertices         add the vertex coefficients and their classes\n"
     "  --draw FILE        draw those classes, as a .pdf, .png or .svg file\n"
     "  --json              print for programs\n"},

    {"status", lg_command_status, LG_SERIAL, "DIR", "Show how far the work in a directory has come",
     "It can be called while a job runs. Its exit status is 0 if the work is finished, and 75 if\n"
     "it is not.\n"},

    {"report", lg_command_report, LG_FIRST_RANK, "DIR ... [--table]",
     "Set measurement beside theory, as a table and as report.html",
     "  --table            print the table, and write nothing\n"
     "\nIt joins the results of all the directories, and writes the page and its figures into the\n"
     "first. It needs Python with NumPy, h5py and Matplotlib.\n"},

    {"bench", lg_command_bench, LG_PARALLEL, "[-o DIR] [--kernel=NAME]",
     "Time each kernel on this machine, and project the scaling",
     "  -o, --output DIR   where to time a checkpoint; its files are removed again (.)\n"
     "  --kernel=NAME      time this kernel alone\n"
     "\nUnder mpirun or srun it also times messages, and one lattice on all the ranks.\n"},
};

lg_status lg_command_find(const char *name, const lg_command **command, lg_error *err) {
  const char *names[LG_COUNT(commands)];
  for (int i = 0; i < LG_COUNT(commands); i++) names[i] = commands[i].name;
  const lg_command *nearest = &commands[lg_nearest_word(name, names, LG_COUNT(commands))];
  if (name[0] == '-')
    return LG_REFUSE(err, "expected a command before '%.60s'; see `latgas --help`", name);
  if (!lg_same_word(name, nearest->name))
    return LG_REFUSE(err, "unknown command '%.60s'; did you mean '%s'? See `latgas --help`", name,
                     nearest->name);
  *command = nearest;
  return LG_OK;
}

void lg_print_help(const lg_command *command, FILE *stream) {
  if (command) {
    fprintf(stream, "Usage: latgas %s %s\n\n%s.\n\n%s", command->name, command->arguments,
            command->summary, command->details);
    return;
  }
  fputs("Usage: latgas COMMAND [ARGUMENT ...]\n\n"
        "Measures the diffusivity and viscosity of lattice gases, and computes them from exact\n"
        "kinetic theory.\n\n",
        stream);
  for (int i = 0; i < LG_COUNT(commands); i++)
    fprintf(stream, "  %-8s%s\n", commands[i].name, commands[i].summary);
  fputs("\n`latgas COMMAND --help` shows a command's arguments, and --version the release.\n"
        "`latgas help methods` lists the methods and sums, and `latgas help keys` a deck's keys.\n"
        "Exit status: 0 finished, 1 failed, 2 bad input, 75 stopped early and can resume.\n",
        stream);
}
