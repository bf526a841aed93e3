#include "graph/dictionary.h"

#include "base/sort.h"
#include "base/threads.h"
#include "graph/csr.h"

#include <pthread.h>
#include <xxhash.h>

enum {
    SHELVES_A_THREAD = 4,
    MOST_SHELF_BITS = 8,
    MOST_SHELVES = 1 << MOST_SHELF_BITS,
    LONGEST_INLINE = 11,
    LONG = 0xff,
    RECENT = 1024,
    CONFIRMED_AT_ONCE = 128,
    AHEAD = 32
};

// A short string stands in its slot, so that finding it is one cache miss. A long one is there by its hash.
typedef struct {
    uint64_t head;
    uint32_t tail; // its last byte is the size, or LONG
    uint32_t link; // in a shelf, the string's index plus 1; in a lookup, a long string's index in the batch
} slot_t;

typedef struct shelf {
    _Alignas(64) pthread_mutex_t mutex;
    slot_t *slots;
    size_t slot_count;
    strings_t strings;
} shelf_t;

typedef struct {
    uint32_t ticket, hash;
} turn_t;

typedef struct lookups {
    _Alignas(64) bytes_t keys; // slot_t, by ticket
    strings_t long_strings;
    bytes_t entries, order; // uint32_t by ticket; and turn_t by shelf
    turn_t recent[RECENT];  // by hash. They spare a hub's shelf most of its lookups.
} lookups_t;

static inline uint64_t hash_of(const slot_t *key) {
    __extension__ const unsigned __int128 product = (unsigned __int128)(key->head ^ 0xbf58476d1ce4e5b9ULL) *
                                                    (key->tail * 0x100000001ULL ^ 0x9e3779b97f4a7c15ULL);
    return ((uint64_t)(product >> 64) ^ (uint64_t)product) * 0x94d049bb133111ebULL;
}

// The leading bits choose the shelf.
static inline uint32_t slot_hash(uint64_t hash) {
    return (uint32_t)(hash >> (32 - MOST_SHELF_BITS));
}

static inline uint64_t load(const char *bytes, size_t size) {
    uint64_t word = 0;
    memcpy(&word, bytes, size);
    return word;
}

// Loads of fixed sizes, which overlap.
static inline slot_t key_of(text_t text) {
    const char *start = text.data, *end = start + text.size;
    const uint32_t size = (uint32_t)text.size << 24;
    if (text.size > LONGEST_INLINE)
        return (slot_t){XXH3_64bits(start, text.size), (uint32_t)LONG << 24, 0};
    if (text.size >= 8)
        return (slot_t){load(start, 8), (uint32_t)(load(end - 4, 4) >> 8 * (12 - text.size)) | size, 0};
    if (text.size >= 4)
        return (slot_t){load(start, 4) | load(end - 4, 4) << 8 * (text.size - 4), size, 0};
    return (slot_t){text.size ? load(start, text.size) : 0, size, 0};
}

static inline bool is_long(const slot_t *key) {
    return key->tail >> 24 == LONG;
}

static inline text_t text_of_key(const lookups_t *lookups, const slot_t *key) {
    return is_long(key) ? strings_at(&lookups->long_strings, key->link)
                        : (text_t){(const char *)key, key->tail >> 24};
}

status_t dictionary_open(dictionary_t *dictionary, int threads) {
    *dictionary =
        (dictionary_t){.shelf_bits = LESSER(bit_width((uint64_t)threads * SHELVES_A_THREAD), MOST_SHELF_BITS),
                       .threads = threads};
    TRY(ALLOCATE(dictionary->shelves, 1U << dictionary->shelf_bits));
    for (size_t i = 0; i < 1U << dictionary->shelf_bits; i++)
        dictionary->shelves[i].mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return ALLOCATE(dictionary->lookups, (size_t)threads);
}

static void shelf_free(shelf_t *shelf) {
    RELEASE(shelf->slots);
    strings_free(&shelf->strings);
}

static void lookups_free(lookups_t *lookups) {
    bytes_free(&lookups->keys);
    strings_free(&lookups->long_strings);
    bytes_free(&lookups->entries);
    bytes_free(&lookups->order);
}

void dictionary_free(dictionary_t *dictionary) {
    RELEASE_EACH(dictionary->shelves, 1U << dictionary->shelf_bits, shelf_free);
    RELEASE_EACH(dictionary->lookups, dictionary->threads, lookups_free);
    RELEASE(dictionary->starts);
}

status_t dictionary_ask(const dictionary_t *dictionary, int thread, text_t text, uint64_t *ticket) {
    lookups_t *lookups = &dictionary->lookups[thread];
    const slot_t key = key_of(text);
    const uint64_t hash = (key.head + key.tail) * 0x9e3779b97f4a7c15ULL;
    const turn_t turn = {(uint32_t)ITEM_COUNT(lookups->keys, slot_t), (uint32_t)(hash >> 24)};
    turn_t *recent = &lookups->recent[hash >> 54];
    const slot_t *other = recent->hash == turn.hash && recent->ticket < turn.ticket
                              ? ITEMS(lookups->keys, slot_t) + recent->ticket
                              : NULL;
    if (other && other->head == key.head && other->tail == key.tail &&
        (text.size <= LONGEST_INLINE || text_compare(text, text_of_key(lookups, other)) == 0)) {
        *ticket = recent->ticket;
        return OK;
    }
    *recent = turn;
    *ticket = turn.ticket;
    if (UNLIKELY(lookups->keys.size + sizeof key > lookups->keys.capacity))
        TRY(bytes_reserve(&lookups->keys, sizeof key));
    slot_t *keys = ITEMS(lookups->keys, slot_t);
    keys[turn.ticket] = (slot_t){key.head, key.tail, (uint32_t)strings_count(&lookups->long_strings)};
    lookups->keys.size += sizeof key;
    return text.size > LONGEST_INLINE ? strings_add(&lookups->long_strings, text) : OK;
}

static status_t grow(shelf_t *shelf) {
    const size_t count = GREATER(2 * shelf->slot_count, 64);
    slot_t *slots = NULL;
    TRY(ALLOCATE(slots, count));
    for (size_t i = 0; i < shelf->slot_count; i++) {
        size_t at = slot_hash(hash_of(&shelf->slots[i]));
        while (shelf->slots[i].link && slots[at & (count - 1)].link)
            at++;
        if (shelf->slots[i].link)
            slots[at & (count - 1)] = shelf->slots[i];
    }
    RELEASE(shelf->slots);
    shelf->slots = slots;
    shelf->slot_count = count;
    return OK;
}

static inline bool holds(const shelf_t *shelf, uint32_t index, text_t text) {
    const text_t held = strings_at(&shelf->strings, index);
    return held.size == text.size && memcmp(held.data, text.data, text.size) == 0;
}

// Finds or adds a string. Unless `is_exact`, a long one is taken for the first that has its hash.
static inline status_t find(const dictionary_t *dictionary, shelf_t *shelf, lookups_t *lookups, turn_t turn,
                            bool is_exact) {
    if (UNLIKELY(2 * strings_count(&shelf->strings) >= shelf->slot_count))
        TRY(grow(shelf));
    const size_t mask = shelf->slot_count - 1;
    const slot_t *key = ITEMS(lookups->keys, slot_t) + turn.ticket;
    slot_t *slot = &shelf->slots[turn.hash & mask];
    while (slot->link && (slot->head != key->head || slot->tail != key->tail ||
                          (is_exact && !holds(shelf, slot->link - 1, text_of_key(lookups, key)))))
        slot = &shelf->slots[(size_t)(slot + 1 - shelf->slots) & mask];
    if (UNLIKELY(!slot->link)) {
        TRY(check_local_count((strings_count(&shelf->strings) + 1) << dictionary->shelf_bits));
        TRY(strings_add(&shelf->strings, text_of_key(lookups, key)));
        *slot = (slot_t){key->head, key->tail, (uint32_t)strings_count(&shelf->strings)};
    }
    if (is_long(key))
        __builtin_prefetch(ITEMS(shelf->strings.ends, uint64_t) + slot->link - 1);
    uint32_t *entries = ITEMS(lookups->entries, uint32_t);
    entries[turn.ticket] =
        (slot->link - 1) << dictionary->shelf_bits | (uint32_t)(shelf - dictionary->shelves);
    return OK;
}

static inline void prefetch_text(text_t text) {
    __builtin_prefetch(text.data);
    __builtin_prefetch(text.data + text.size - 1);
}

// Compares the long strings in full. In a pass of its own, their cache misses are known ahead and overlap.
static status_t confirm(const dictionary_t *dictionary, shelf_t *shelf, lookups_t *lookups,
                        const turn_t *turns, size_t count) {
    const slot_t *keys = ITEMS(lookups->keys, slot_t);
    const uint32_t *entries = ITEMS(lookups->entries, uint32_t);
    const unsigned bits = dictionary->shelf_bits;
    for (size_t begin = 0; begin < count; begin += CONFIRMED_AT_ONCE) {
        const turn_t *first = turns + begin, *end = turns + LESSER(begin + CONFIRMED_AT_ONCE, count);
        for (const turn_t *turn = first; turn < end; turn++) {
            prefetch_text(strings_at(&shelf->strings, entries[turn->ticket] >> bits));
            prefetch_text(text_of_key(lookups, &keys[turn->ticket]));
        }
        for (const turn_t *turn = first; turn < end; turn++)
            if (is_long(&keys[turn->ticket]) && UNLIKELY(!holds(shelf, entries[turn->ticket] >> bits,
                                                                text_of_key(lookups, &keys[turn->ticket]))))
                TRY(find(dictionary, shelf, lookups, *turn, true));
    }
    return OK;
}

static status_t look_up(const dictionary_t *dictionary, shelf_t *shelf, lookups_t *lookups,
                        const turn_t *turns, size_t count) {
    TRY(shelf->slot_count ? OK : grow(shelf));
    for (size_t i = 0, soon = 0; i < count; i++) {
        for (; soon < LESSER(i + AHEAD, count); soon++)
            __builtin_prefetch(&shelf->slots[turns[soon].hash & (shelf->slot_count - 1)]);
        TRY(find(dictionary, shelf, lookups, turns[i], false));
    }
    return strings_count(&lookups->long_strings) ? confirm(dictionary, shelf, lookups, turns, count) : OK;
}

HOT_LOOP static void order_by_shelf(const lookups_t *lookups, unsigned bits, uint64_t *starts) {
    const slot_t *keys = ITEMS(lookups->keys, slot_t);
    const size_t count = ITEM_COUNT(lookups->keys, slot_t);
    for (size_t i = 0; i < count; i++)
        starts[hash_of(&keys[i]) >> (64 - bits)]++;
    sizes_to_starts(starts, 1U << bits);
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t hash = hash_of(&keys[i]);
        ITEMS(lookups->order, turn_t)[starts[hash >> (64 - bits)]++] = (turn_t){i, slot_hash(hash)};
    }
    rewind_starts(starts, 1U << bits);
}

status_t dictionary_answer(const dictionary_t *dictionary, int thread, const uint32_t **entries) {
    lookups_t *lookups = &dictionary->lookups[thread];
    const size_t count = ITEM_COUNT(lookups->keys, slot_t), shelves = 1U << dictionary->shelf_bits;
    TRY(bytes_resize(&lookups->entries, count * sizeof(uint32_t)));
    TRY(bytes_resize(&lookups->order, count * sizeof(turn_t)));
    uint64_t starts[MOST_SHELVES + 1] = {0};
    bool is_done[MOST_SHELVES] = {false};
    order_by_shelf(lookups, dictionary->shelf_bits, starts);
    const turn_t *turns = ITEMS(lookups->order, turn_t);
    // A shelf that is busy is left for the second time round.
    for (size_t step = 0; step < 2 * shelves; step++) {
        const size_t index = (step + (size_t)thread * shelves / (size_t)dictionary->threads) & (shelves - 1);
        pthread_mutex_t *mutex = &dictionary->shelves[index].mutex;
        if (is_done[index] || starts[index] == starts[index + 1] ||
            (step < shelves ? pthread_mutex_trylock(mutex) : pthread_mutex_lock(mutex)) != 0)
            continue;
        const status_t status = look_up(dictionary, &dictionary->shelves[index], lookups,
                                        turns + starts[index], starts[index + 1] - starts[index]);
        pthread_mutex_unlock(mutex);
        TRY(status);
        is_done[index] = true;
    }
    lookups->keys.size = lookups->long_strings.text.size = lookups->long_strings.ends.size = 0;
    *entries = ITEMS(lookups->entries, uint32_t);
    return OK;
}

typedef struct {
    const dictionary_t *dictionary;
    uint64_t bytes[MOST_SHELVES + 1];
    strings_t *strings;
} closing_t;

static status_t empty_shelf(void *context, size_t index, int thread) {
    (void)thread;
    const closing_t *closing = context;
    shelf_t *shelf = &closing->dictionary->shelves[index];
    const strings_t *own = &shelf->strings;
    if (own->text.size)
        memcpy(closing->strings->text.data + closing->bytes[index], own->text.data, own->text.size);
    for (size_t i = 0; i < strings_count(own); i++)
        ITEMS(closing->strings->ends, uint64_t)
    [closing->dictionary->starts[index] + i] = closing->bytes[index] + ITEMS(own->ends, uint64_t)[i];
    shelf_free(shelf);
    return OK;
}

status_t dictionary_close(dictionary_t *dictionary, strings_t *strings) {
    const size_t shelves = 1U << dictionary->shelf_bits;
    closing_t closing = {dictionary, .strings = strings};
    RELEASE_EACH(dictionary->lookups, dictionary->threads, lookups_free);
    TRY(ALLOCATE(dictionary->starts, shelves + 1));
    for (size_t i = 0; i < shelves; i++) {
        dictionary->starts[i] = strings_count(&dictionary->shelves[i].strings);
        closing.bytes[i] = dictionary->shelves[i].strings.text.size;
    }
    sizes_to_starts(dictionary->starts, shelves);
    sizes_to_starts(closing.bytes, shelves);
    TRY(strings_resize(strings, dictionary->starts[shelves], closing.bytes[shelves]));
    return run_tasks(dictionary->threads, shelves, empty_shelf, &closing);
}

typedef struct {
    const dictionary_t *dictionary;
    const uint64_t *values;
    uint64_t *by_entry;
} spreading_t;

static status_t spread_range(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const spreading_t spreading = *(spreading_t *)context;
    const unsigned bits = spreading.dictionary->shelf_bits;
    for (size_t entry = begin; entry < end; entry++) {
        const uint64_t *range = spreading.dictionary->starts + (entry & ((1U << bits) - 1)),
                       place = range[0] + (entry >> bits);
        spreading.by_entry[entry] = place < range[1] ? spreading.values[place] : 0;
    }
    return OK;
}

status_t dictionary_spread(const dictionary_t *dictionary, const uint64_t *values, uint64_t **by_entry) {
    size_t limit = 0;
    for (size_t i = 0; i < 1U << dictionary->shelf_bits; i++)
        limit = GREATER(limit, (dictionary->starts[i + 1] - dictionary->starts[i]) << dictionary->shelf_bits);
    TRY(ALLOCATE_UNSET(*by_entry, limit));
    return run_ranges(dictionary->threads, limit, STRETCH_WEIGHT / 4, spread_range,
                      &(spreading_t){dictionary, values, *by_entry});
}
