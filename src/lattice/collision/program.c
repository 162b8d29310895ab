/* Giving each gate of a circuit a wire to write to. */
#include "lattice/collision/program.h"

#include <limits.h>

#include "lattice/machine/rows.h"

enum { COPY_FIRST_INPUT = 0xf0 };

/* A signal is an input or a gate of the circuit; a wire is memory, which signals take in turn. */
typedef struct {
  const lg_circuit *circuit;
  int *last_reader; /* of each signal: a gate, -1 for none, or INT_MAX for an output */
  int *wire_of;     /* each signal */
  int *busy_until;  /* of each wire: the last reader of the signal in it */
  lg_program *program;
} assignment;

static void find_last_readers(assignment *work) {
  const lg_circuit *circuit = work->circuit;
  for (int signal = 0; signal < circuit->inputs + circuit->gate_count; signal++)
    work->last_reader[signal] = -1;
  for (int gate = 0; gate < circuit->gate_count; gate++)
    for (int k = 0; k < 3; k++) work->last_reader[circuit->gate[gate].input[k]] = gate;
  for (int k = 0; k < circuit->outputs; k++) work->last_reader[circuit->output[k]] = INT_MAX;
}

static int scratch_wire(assignment *work, int gate) {
  for (int wire = work->circuit->inputs; wire < work->program->wires; wire++)
    if (work->busy_until[wire] <= gate) return wire;
  return work->program->wires++;
}

/* An output goes straight to its plane if the old plane is no longer needed. */
static int choose_wire(assignment *work, int gate) {
  const lg_circuit *circuit = work->circuit;
  for (int plane = 0; work->program->in_place && plane < circuit->outputs; plane++)
    if (circuit->output[plane] == circuit->inputs + gate && work->busy_until[plane] <= gate)
      return plane;
  return scratch_wire(work, gate);
}

static void assign_gate(assignment *work, int index) {
  const lg_gate *gate = &work->circuit->gate[index];
  int signal = work->circuit->inputs + index, wire = choose_wire(work, index);
  lg_operation operation = {.output = wire, .function = gate->function};
  for (int k = 0; k < 3; k++) operation.input[k] = work->wire_of[gate->input[k]];
  work->program->operation[work->program->count++] = operation;
  work->wire_of[signal] = wire;
  work->busy_until[wire] = work->last_reader[signal];
}

static void move_output(lg_program *program, int output, int wire) {
  int source = program->output[output];
  program->operation[program->count++] =
      (lg_operation){{source, source, source}, wire, COPY_FIRST_INPUT};
  program->output[output] = wire;
}

/* An output that lies in another's plane is moved aside before that plane is written. */
static void copy_outputs_home(assignment *work) {
  lg_program *program = work->program;
  int planes = work->circuit->outputs;
  for (int plane = 0; plane < planes; plane++) {
    if (program->output[plane] == plane || program->output[plane] >= planes) continue;
    int wire = scratch_wire(work, work->circuit->gate_count);
    work->busy_until[wire] = INT_MAX;
    move_output(program, plane, wire);
  }
  for (int plane = 0; plane < planes; plane++)
    if (program->output[plane] != plane) move_output(program, plane, plane);
}

lg_status lg_program_of_circuit(lg_pool *pool, lg_compiler *compiler, const lg_circuit *circuit,
                                bool in_place, lg_program *program, lg_error *err) {
  *program = (lg_program){.circuit = *circuit,
                          .inputs = circuit->inputs,
                          .wires = circuit->inputs,
                          .in_place = in_place,
                          .interpret = compiler->kernel->run};
  assignment work = {.circuit = circuit, .program = program};
  int signals = circuit->inputs + circuit->gate_count;
  LG_NEW(pool, program->operation, circuit->gate_count + 2 * circuit->outputs, err);
  LG_NEW(pool, work.last_reader, signals, err);
  LG_NEW(pool, work.wire_of, signals, err);
  LG_NEW(pool, work.busy_until, signals + circuit->outputs, err);

  find_last_readers(&work);
  for (int input = 0; input < circuit->inputs; input++) {
    work.wire_of[input] = input;
    work.busy_until[input] = work.last_reader[input];
  }
  for (int gate = 0; gate < circuit->gate_count; gate++) assign_gate(&work, gate);
  for (int k = 0; k < circuit->outputs; k++) program->output[k] = work.wire_of[circuit->output[k]];
  if (program->in_place) copy_outputs_home(&work);
  LG_SCRATCH(scratch);
  lg_loop_listing listing;
  const lg_isa isa = compiler->kernel->isa;
  LG_TRY(lg_list_rows(&scratch, isa, circuit, program->output, NULL, &listing, err));
  LG_TRY(lg_code_create(pool, isa, &listing, &compiler->code, err));
  program->code = compiler->code;
  return LG_OK;
}

lg_status lg_program_create(lg_pool *pool, lg_compiler *compiler, const lg_truth_table *truth,
                            const int *reflected, lg_program *program, lg_error *err) {
  bool ternary = lg_has_ternary_logic(compiler->kernel->isa);
  lg_circuit circuit;
  LG_TRY(lg_circuit_build_among_walls(pool, truth, reflected, ternary, &circuit, err));
  return lg_program_of_circuit(pool, compiler, &circuit, truth->opposite != NULL, program, err);
}

static void advance_wires(uint64_t **wire, int count, int64_t blocks) {
  for (int k = 0; k < count; k++) wire[k] += blocks * LG_BLOCK_WORDS;
}

void lg_program_run(const lg_program *program, uint64_t **wire, int blocks) {
  if (program->code->loop) {
    program->code->loop(wire, (int64_t)blocks * 8 * LG_BLOCK_WORDS, program->code->slots, 0);
    return;
  }
  /* A few blocks at a time, so that the wires stay in cache. Only outputs need them all. */
  int at_once = program->wires > 12 ? LG_SCRATCH_BLOCKS / 2 : LG_SCRATCH_BLOCKS, done = 0;
  int moving = program->in_place ? program->inputs : program->wires;
  for (; blocks - done > at_once; done += at_once) {
    program->interpret(program->operation, program->count, wire, at_once);
    advance_wires(wire, moving, at_once);
  }
  program->interpret(program->operation, program->count, wire, blocks - done);
  advance_wires(wire, moving, -done);
}
