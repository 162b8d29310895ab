/* Algebra on the eight-bit functions of gates. */
#include "lattice/circuit/gates.h"

static const uint8_t passes[3] = {LG_FIRST, LG_SECOND, LG_THIRD};

static uint8_t with_input(uint8_t function, int input, uint8_t replacement) {
  uint8_t in[3] = {LG_FIRST, LG_SECOND, LG_THIRD};
  in[input] = replacement;
  return (uint8_t)lg_gate_value(function, in[0], in[1], in[2]);
}

void lg_gate_invert_input(lg_gate *gate, int input) {
  gate->function = with_input(gate->function, input, (uint8_t)~passes[input]);
}

void lg_gate_fix_input(lg_gate *gate, int input, bool value) {
  gate->function = with_input(gate->function, input, value ? 0xff : 0);
}

int lg_gate_normalize(lg_gate *gate) {
  for (int i = 1; i < 3; i++)
    for (int j = 0; j < i; j++)
      if (gate->input[i] == gate->input[j])
        gate->function = with_input(gate->function, i, passes[j]);

  bool matters[3];
  for (int i = 0; i < 3; i++) matters[i] = with_input(gate->function, i, 0) != gate->function;

  lg_gate normal = {{0, 0, 0}, 0};
  uint8_t moved[3] = {0, 0, 0};
  int count = 0;
  for (int i = 0; i < 3; i++) {
    if (!matters[i]) continue;
    int place = 0;
    for (int j = 0; j < 3; j++) place += matters[j] && gate->input[j] > gate->input[i];
    normal.input[place] = gate->input[i];
    moved[i] = passes[place];
    count++;
  }
  for (int i = count; i < 3; i++) normal.input[i] = normal.input[0];
  normal.function = (uint8_t)lg_gate_value(gate->function, moved[0], moved[1], moved[2]);
  *gate = normal;
  return count;
}
