/* How every latgas function reports its outcome. */
#ifndef LATGAS_ERROR_H
#define LATGAS_ERROR_H

/* The values are also the exit statuses of the program. */
typedef enum {
  LG_OK = 0,
  LG_FAILED = 1,    /* something broke while running */
  LG_BAD_INPUT = 2, /* refused before any work */
  LG_STOPPED = 75   /* ended early on request; the same call resumes */
} lg_status;

/* Filled by a function that returns anything but LG_OK: the cause, for people. */
typedef struct {
  char message[2048];
} lg_error;

#endif
