/* Looks up a key in the list of those that a method or a sum reads. */
#include "io/method.h"

#include <string.h>

bool lg_lists_key(const char *list, const char *key) {
  for (const char *word = list ? list : ""; *word; word += strspn(word, " ")) {
    size_t length = strcspn(word, " ");
    bool is_section = length > 0 && word[length - 1] == '*';
    if (strncmp(word, key, length - is_section) == 0 && (is_section || !key[length])) return true;
    word += length;
  }
  return false;
}
