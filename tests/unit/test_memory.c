#include "base/memory.h"
#include "unit.h"

#include <string.h>

#ifdef PICO_SANITIZE // which maps no pages
#define MOVES_PAGES false
#else
#define MOVES_PAGES true
#endif

static size_t count_bytes(const char *data, size_t begin, size_t end, char value) {
    size_t count = 0;
    for (size_t i = begin; i < end; i++)
        count += data[i] == value;
    return count;
}

TEST(dropped_pages_move_only_to_where_nothing_is_kept) {
    const size_t size = 16 * MIB, dropped = 11 * MIB, begin = 3 * MIB, limit = 9 * MIB;
    char *source = NULL, *target = NULL;
    assert_ok(ALLOCATE(source, size));
    assert_ok(ALLOCATE(target, size));
    memset(source, 's', size);
    memory_drop_front(source, dropped / 2);
    memory_drop_front(source, dropped);
    memory_prepare(target, begin, limit, limit);
    assert_int_equal(count_bytes(source, dropped, size, 's'), size - dropped);
    assert_int_equal(count_bytes(target, 0, begin, 0), begin);
    assert_int_equal(count_bytes(target, limit, size, 0), size - limit);
    assert_int_equal(count_bytes(target, begin, limit, 's'), MOVES_PAGES ? 4 * MIB : 0);

    // No page may be given back twice, or two blocks would share it.
    RELEASE(source);
    RELEASE(target);
    assert_ok(ALLOCATE(source, 2 * size));
    assert_ok(ALLOCATE(target, size));
    memset(target, 't', size);
    assert_int_equal(count_bytes(source, 0, 2 * size, 0), 2 * size);
    RELEASE(source);
    RELEASE(target);
}

RUN_TESTS(cmocka_unit_test(dropped_pages_move_only_to_where_nothing_is_kept))
