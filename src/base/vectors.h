// Vectors of eight 32-bit numbers, which the compiler maps to whatever the processor has. They may be read
// from any array of such numbers. A comparison gives -1 where it holds, and 0 elsewhere.
#pragma once
#include "base/types.h"

enum { WIDTH = 8 };
typedef int32_t ints_t __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));
typedef uint32_t words_t __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));
typedef float floats_t __attribute__((vector_size(4 * WIDTH)));
