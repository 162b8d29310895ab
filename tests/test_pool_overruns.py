"""AddressSanitizer sees the bounds of memory that comes from a pool."""

import subprocess

import pytest

from driver import ROOT

PROBE = """
#include <stdlib.h>
#include "base/pool.h"
int main(int argc, char **argv) {
  lg_pool pool = {0};
  lg_error err;
  int count = atoi(argv[2]), *items = NULL;
  if (argv[1][0] == 't') items = lg_pool_take(&pool, count, sizeof *items, &err);
  for (int k = 0; argv[1][0] == 'g' && k < count; k++)
    (items = lg_pool_grow(&pool, items, k, sizeof *items, &err))[k] = k;
  for (int k = 3; k < argc; k++) ((volatile int *)items)[atoi(argv[k])] = 1;
  lg_pool_free(&pool);
}
"""


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    program = tmp_path_factory.mktemp("pool") / "probe"
    sources = [f"src/base/{name}.c" for name in ("pool", "error", "format")]
    subprocess.run(["cc", "-fsanitize=address", "-Iinclude", "-Isrc", *sources, "-xc", "-", "-lm",
                    "-o", program], input=PROBE, text=True, cwd=ROOT, check=True)
    return lambda *words: subprocess.run([program, *map(str, words)], capture_output=True)


@pytest.mark.parametrize("way", ["take", "grow"])
@pytest.mark.parametrize("count", [1, 9, 16])
def test_one_item_past_either_end_is_seen(probe, way, count):
    assert probe(way, count, *range(count)).returncode == 0
    for index in (-1, count):
        assert b"AddressSanitizer" in probe(way, count, index).stderr
