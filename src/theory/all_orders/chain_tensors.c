/* Takes and frees the tensors of a matrix product state, and stores them. */
#include "theory/all_orders/chain_tensors.h"

#include <stdlib.h>

lg_status lg_chain_tensor_create(lg_chain_tensor *made, int left, int physical, int right,
                                 lg_error *err) {
  *made =
      (lg_chain_tensor){left, physical, right,
                        calloc((size_t)left * (size_t)physical * (size_t)right, sizeof(double))};
  return made->value ? LG_OK : LG_FAIL(err, "out of memory");
}

void lg_chain_tensor_replace(lg_chain_tensor *old, lg_chain_tensor fresh) {
  free(old->value);
  *old = fresh;
}

void lg_chain_links_free(lg_chain_tensor *links, int count) {
  for (int k = 0; links && k < count; k++) free(links[k].value);
  free(links);
}

static void free_tensors(lg_chain *chain) {
  lg_chain_links_free(chain->link, chain->sites * chain->gas->bits);
  lg_chain_links_free(chain->made, chain->made_count);
  lg_chain_tensor_replace(&chain->block, (lg_chain_tensor){0});
}

void lg_chain_free(lg_chain *chain) {
  if (!chain) return;
  free_tensors(chain);
  free(chain->vertex);
  free(chain);
}

static void integer_form(lg_record_cursor *fields, int *integer) {
  int64_t word = *integer;
  LG_FIELD(fields, word, 1);
  *integer = (int)word;
}

static void tensor_form(lg_record_cursor *fields, lg_chain *chain, lg_chain_tensor *own) {
  lg_error ignored;
  integer_form(fields, &own->left);
  integer_form(fields, &own->physical);
  integer_form(fields, &own->right);
  int64_t count = (int64_t)own->left * own->physical * own->right;
  if (count == 0) return; /* the block has absorbed it */
  if (!own->value &&
      lg_chain_tensor_create(own, own->left, own->physical, own->right, &ignored) != LG_OK)
    chain->broken = true;
  else
    lg_field_array(fields, own->value, count);
}

void lg_chain_form(lg_record_cursor *fields, void *record) {
  lg_chain *chain = record;
  int bits = chain->gas->bits;
  bool reading = fields->words && !fields->writing;
  if (reading) free_tensors(chain);
  int *integers[] = {&chain->backward, &chain->forward,    &chain->sites,
                     &chain->widest,   &chain->made_count, &chain->site};
  for (int k = 0; k < LG_COUNT(integers); k++) integer_form(fields, integers[k]);
  for (int k = 0; k < bits; k++) integer_form(fields, &chain->bit[k]);
  if (reading) {
    chain->link = calloc((size_t)chain->sites * (size_t)bits + 1, sizeof *chain->link);
    chain->made = calloc((size_t)(chain->sites + 2) * (size_t)bits, sizeof *chain->made);
    chain->broken = !chain->link || !chain->made;
  }
  for (int k = 0; k < chain->sites * bits && !chain->broken; k++)
    tensor_form(fields, chain, &chain->link[k]);
  for (int k = 0; k < chain->made_count && !chain->broken; k++)
    tensor_form(fields, chain, &chain->made[k]);
  if (!chain->broken) tensor_form(fields, chain, &chain->block);
}
