/* From the bytes that an editor saved to plain text. */
#include <iconv.h>
#include <string.h>

#include "text/text.h"

/* The wide encoding that a byte-order mark, or the zeros in an ASCII first letter, give away. */
static const char *wide_encoding(const char *bytes, int64_t size) {
  if (size >= 4 && bytes[0] && !bytes[2] && !bytes[3]) return "UTF-32LE";
  if (size >= 4 && !bytes[0] && !bytes[1] && bytes[3]) return "UTF-32BE";
  if (size < 2) return NULL;
  if (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1])) return "UTF-16LE";
  if (memcmp(bytes, "\xfe\xff", 2) == 0 || (!bytes[0] && bytes[1])) return "UTF-16BE";
  return NULL;
}

static int line_at(const char *text, const char *place) {
  int line = 1;
  for (; text < place; text++) line += *text == '\n';
  return line;
}

/* `text` can hold twice the bytes, and `size` becomes its length. */
static lg_status narrow(const char *name, const char *encoding, const char *bytes, int64_t *size,
                        char *text, lg_error *err) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return LG_FAIL(err, "%s: cannot convert from %s", name, encoding);
  char *in = (char *)bytes, *out = text;
  size_t in_left = (size_t)*size, out_left = 2 * in_left;
  size_t outcome = iconv(converter, &in, &in_left, &out, &out_left);
  (void)iconv_close(converter);
  *size = out - text;
  if (outcome != (size_t)-1) return LG_OK;
  lg_origin origin = {name, line_at(text, out)};
  return LG_REFUSE_AT(err, origin, "the file starts as %s but is not that here; save it as UTF-8",
                      encoding);
}

/* No replacement is longer than what it replaces. The first match counts. */
static const struct {
  const char *saved, *plain;
} REPLACEMENTS[] = {
    {"\r\r\n", "\n"}, {"\r\n", "\n"},   {"\r", "\n"},      {"\x1a", ""},    /* line and file ends */
    {"\ufeff", ""},   {"\u200b", ""},                                       /* without width */
    {"\u00a0", " "},  {"\u202f", " "},  {"\u2009", " "},   {"\u3000", " "}, /* spaces */
    {"\u2018", "'"},  {"\u2019", "'"},  {"\u201c", "\""},  {"\u201d", "\""}, /* quotes */
    {"\u2212", "-"},  {"\u2192", "->"}, {"\u2194", "<->"}, {"\u00d7", "x"},  /* signs */
};

static void make_plain(char *text) {
  char *out = text;
  for (const char *in = text; *in;) {
    int k = *in >= ' ' && *in <= '~' ? LG_COUNT(REPLACEMENTS) : 0;
    while (k < LG_COUNT(REPLACEMENTS) &&
           strncmp(in, REPLACEMENTS[k].saved, strlen(REPLACEMENTS[k].saved)) != 0)
      k++;
    if (k == LG_COUNT(REPLACEMENTS)) {
      *out++ = *in++;
      continue;
    }
    in += strlen(REPLACEMENTS[k].saved);
    for (const char *plain = REPLACEMENTS[k].plain; *plain; plain++) *out++ = *plain;
  }
  *out = 0;
}

lg_status lg_text_decode(lg_pool *pool, const char *name, const char *bytes, int64_t size,
                         char **text, lg_error *err) {
  const char *encoding = wide_encoding(bytes, size);
  LG_NEW(pool, *text, (encoding ? 2 * size : size) + 1, err);
  if (encoding)
    LG_TRY(narrow(name, encoding, bytes, &size, *text, err));
  else if (size > 0)
    memcpy(*text, bytes, (size_t)size);

  const char *zero = memchr(*text, 0, (size_t)size);
  if (zero) {
    lg_origin origin = {name, line_at(*text, zero)};
    return LG_REFUSE_AT(err, origin, "a zero byte: this is not a plain text file");
  }
  make_plain(*text);
  return LG_OK;
}
