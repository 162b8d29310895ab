// Prints the site updates a second of FHPLatticeGas, for collisions and streaming at 1024x1024.
// tools/make/bench.mk patches a copy of its source, which the project does not hold.
//
// Usage: public_code fhp1|fhp3 SECONDS
#define main its_own_main
#include "lattice_gas.cpp"
#undef main

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const auto collide = string(argv[1]) == "fhp1" ? collisionFHP_I : collisionFHP_III;
  vector<vector<uint64_t>> fluid(XMAX, vector<uint64_t>(YMAX)), before[7], after[7];
  for (int bit = 0; bit < 7; bit++) before[bit] = after[bit] = fluid;
  mt19937 generator(1);
  initialize(before, after, fluid, generator, 0.3);
  const clock_t start = clock();
  double steps = 0, seconds = 0;
  for (; seconds < atof(argv[2]); seconds = double(clock() - start) / CLOCKS_PER_SEC, steps++) {
    collide(before, after, fluid, generator);
    propagation(after, before, fluid);
  }
  cout << steps * 64 * XMAX * YMAX / seconds << endl;
}
