// Unpacks gzip with ISA-L, which is several times as fast as zlib. libarchive's own filter would also ignore
// the checksums.
#pragma once
#include "base/bytes.h"

typedef struct gzip gzip_t;

// The descriptor and the name stay the caller's.
status_t gzip_open(gzip_t **gzip, int descriptor, const char *name);

// Gives the next block, which lasts until the next call. It is empty once every member has passed its check.
// The message of BAD_INPUT is the bare cause.
status_t gzip_read(gzip_t *gzip, text_t *block);

// How far into the file it has come.
uint64_t gzip_position(const gzip_t *gzip);
