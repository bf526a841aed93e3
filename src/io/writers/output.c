#include "io/writers/output.h"

#include "base/events.h"
#include "base/files.h"
#include "base/threads.h"
#include "io/bytes/locate.h"
#include "io/writers/output_paths.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#define PIECE_BYTES (240 * KIB)
#define KEPT_BYTES (8 * MIB)

static pthread_mutex_t pending_mutex = PTHREAD_MUTEX_INITIALIZER;
static char pending[PATH_MAX];

static void set_pending(const char *path) {
    pthread_mutex_lock(&pending_mutex);
    snprintf(pending, sizeof pending, "%s", path);
    pthread_mutex_unlock(&pending_mutex);
}

void output_abandon(void) {
    pthread_mutex_lock(&pending_mutex); // kept, so that no other file is begun
    if (pending[0])
        unlink(pending);
}

// Beside the file that `path` leads to, so that renaming is atomic and a symbolic link stays one.
static status_t create_temporary(output_t *output) {
    struct stat old;
    const bool exists = stat(output->path, &old) == 0;
    if (exists && (S_ISDIR(old.st_mode) || access(output->path, W_OK) != 0))
        return cannot_write(output->path, S_ISDIR(old.st_mode) ? EISDIR : errno);
    TRY(follow_links(output->path, output->target));
    const char *name = base_name(output->target);
    for (unsigned attempt = 0; output->descriptor < 0; attempt++) {
        char temporary[PATH_MAX];
        snprintf(temporary, sizeof temporary, "%.*s.%.200s.%ld-%u.partial", (int)(name - output->target),
                 output->target, name, (long)getpid(), attempt);
        output->descriptor = open(temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (output->descriptor < 0 && errno != EEXIST)
            return cannot_write(output->path, errno);
        memcpy(output->temporary, temporary, sizeof temporary);
    }
    set_pending(output->temporary);
    if (exists)
        fchmod(output->descriptor, old.st_mode & 07777);
    return OK;
}

status_t output_try(comm_t *comm, const char *path) {
    SCOPED(output_discard) output_t trial = {.comm = comm, .path = path, .descriptor = -1};
    if (!is_stream(path))
        return create_temporary(&trial);
    return is_standard_output(path) || access(path, W_OK) == 0 ? OK : cannot_write(path, errno);
}

static status_t open_on_first_rank(output_t *output, const char *compression) {
    if (!is_stream(output->path))
        TRY(create_temporary(output));
    else if (is_standard_output(output->path))
        output->descriptor = dup(STDOUT_FILENO);
    else
        output->descriptor = open(output->path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (output->descriptor < 0)
        return cannot_write(output->path, errno);
    output->packer =
        (packer_t){.ending = *compression ? compression : NULL, .threads = output->comm->threads};
    return OK;
}

// Clients of these may write back whole cached pages, and so undo a neighbouring range that another host
// wrote.
static bool takes_parallel_writes(int descriptor) {
    static const uint32_t unsafe[] = {NFS_SUPER_MAGIC,       SMB_SUPER_MAGIC, 0xff534d42 /* CIFS */,
                                      0xfe534d42 /* SMB2 */, V9FS_MAGIC,      AFS_SUPER_MAGIC,
                                      AFS_FS_MAGIC,          0x65735546 /* FUSE */};
    struct statfs facts;
    bool safe = fstatfs(descriptor, &facts) == 0;
    for (size_t i = 0; safe && i < COUNT_OF(unsafe); i++)
        safe = (uint32_t)facts.f_type != unsafe[i];
    return safe;
}

status_t output_open(output_t *output, comm_t *comm, const char *path) {
    *output = (output_t){.comm = comm, .path = path, .descriptor = -1};
    const char *compression = path + without_compression(path).size;
    if (comm->rank == 0)
        TRY(open_on_first_rank(output, compression));
    TRY(comm_broadcast(comm, 0, output->temporary, sizeof output->temporary));
    if (comm->rank != 0 && output->temporary[0] && !*compression) {
        output->descriptor = open(output->temporary, O_RDWR | O_CLOEXEC);
        set_pending(output->temporary);
    }
    uint64_t shared = output->descriptor >= 0 && output->temporary[0] && !*compression &&
                      (comm->size == 1 || takes_parallel_writes(output->descriptor));
    TRY(comm_reduce(comm, REDUCE_MIN, &shared, 1));
    output->shared = shared;
    if (!shared && comm->rank != 0)
        file_close(&output->descriptor);
    return OK;
}

static status_t put_packed(output_t *output, bool is_last) {
    SCOPED(bytes_free) bytes_t packed = {0};
    if (pack_blocks(&output->packer, is_last, &packed) != OK)
        return FAIL(SYSTEM_FAULT, "%s: %s", output->path, failure_message());
    return file_write_at(output->descriptor, output->path, packed.data, packed.size, AT_CURSOR);
}

static status_t put(output_t *output, const bytes_t *piece, uint64_t *offset) {
    const uint64_t start = *offset;
    *offset += piece->size;
    if (!output->packer.ending)
        return file_write_at(output->descriptor, output->path, piece->data, piece->size,
                             output->shared ? start : AT_CURSOR);
    TRY(bytes_append(&output->packer.waiting, piece->data, piece->size));
    return put_packed(output, false);
}

typedef struct {
    size_t next, count;
    formatter_t *format;
    const void *context;
    int threads;
    size_t grain;   // items that a thread formats at a time
    bytes_t *texts; // one per thread
} items_t;

static void items_free(items_t *items) {
    RELEASE_EACH(items->texts, items->threads, bytes_free);
}

static status_t format_range(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const items_t *items = context;
    bytes_t *place = &items->texts[begin / items->grain], text = *place; // neighbours share a cache line
    status_t status = OK;
    for (size_t i = begin; i < end && status == OK; i++)
        status = items->format(items->context, items->next + i, &text);
    *place = text;
    return status;
}

// Leaves about PIECE_BYTES in each thread's text. The sizes of the last items tell how many that will be.
static status_t format_texts(items_t *items, size_t *size) {
    enum { GROWTH = 4, LARGEST_GRAIN = 1 << 14 };
    const size_t count = LESSER(items->count - items->next, items->grain * (size_t)items->threads);
    for (int i = 0; i < items->threads; i++)
        items->texts[i].size = 0;
    TRY(run_ranges(items->threads, count, items->grain, format_range, items));
    *size = 0;
    for (int i = 0; i < items->threads; i++)
        *size += items->texts[i].size;
    items->next += count;
    items->grain =
        LESSER(LESSER(GROWTH * items->grain, LARGEST_GRAIN), count * PIECE_BYTES / (*size + 1) + 1);
    return OK;
}

static status_t format_piece(items_t *items, bytes_t *piece) {
    TRY(format_texts(items, &(size_t){0}));
    for (int i = 0; i < items->threads; i++)
        TRY(bytes_append(piece, items->texts[i].data, items->texts[i].size));
    return OK;
}

// A rank's offset depends on the sizes of the ranks before it. What is too large to keep is formatted twice.
static status_t write_in_parallel(output_t *output, items_t *items) {
    SCOPED(bytes_free) bytes_t kept = {0};
    const bool has_peers = output->comm->size > 1;
    uint64_t own = 0, offset = 0, total = 0;
    if (has_peers) {
        while (items->next < items->count && kept.size < KEPT_BYTES)
            TRY(format_piece(items, &kept));
        size_t size = 0;
        for (items_t rest = *items; rest.next < rest.count; own += size)
            TRY(format_texts(&rest, &size));
    }
    TRY(comm_scan(output->comm, kept.size + own, &offset, &total));
    offset += output->size;
    TRY(put(output, &kept, &offset));
    for (; items->next < items->count; event_progress(items->next, items->count)) {
        TRY(format_texts(items, &(size_t){0}));
        for (int i = 0; i < items->threads; i++)
            TRY(put(output, &items->texts[i], &offset));
    }
    output->size = has_peers ? output->size + total : offset;
    return OK;
}

static status_t write_through_first_rank(output_t *output, items_t *items) {
    comm_t *comm = output->comm;
    SCOPED(bytes_free) bytes_t piece = {0};
    SCOPED(bytes_free) bytes_t received = {0};
    for (uint64_t turn = 0;;) {
        turn = items->next < items->count ? (uint64_t)comm->rank : UINT64_MAX;
        TRY(comm_reduce(comm, REDUCE_MIN, &turn, 1));
        if (turn == UINT64_MAX)
            return OK;
        piece.size = 0;
        if (turn == (uint64_t)comm->rank)
            TRY(format_piece(items, &piece));
        TRY(comm_gather(comm, FIRST_RANK, piece.data, piece.size, &received));
        if (comm->rank == 0)
            TRY(put(output, &received, &output->size));
    }
}

status_t output_items(output_t *output, size_t count, formatter_t *format, const void *context) {
    SCOPED(items_free) items_t items = {0, count, format, context, output->comm->threads, 1, NULL};
    TRY(ALLOCATE(items.texts, (size_t)items.threads));
    return output->shared ? write_in_parallel(output, &items) : write_through_first_rank(output, &items);
}

static status_t format_slice(const void *context, size_t index, bytes_t *text) {
    const text_t *all = context;
    return bytes_append(text, all->data + index * PIECE_BYTES,
                        LESSER(all->size - index * PIECE_BYTES, PIECE_BYTES));
}

status_t output_bytes(output_t *output, const void *data, size_t size) {
    return output_items(output, divide_up(size, PIECE_BYTES), format_slice, &(text_t){data, size});
}

status_t output_text(output_t *output, const char *text) {
    return output_bytes(output, text, output->comm->rank == 0 ? strlen(text) : 0);
}

status_t output_own_text(output_t *output, text_t text) {
    const uint64_t step = 8 * MIB, flushed = output->size / step * step;
    TRY(put(output, &(bytes_t){(char *)text.data, text.size, 0}, &output->size));
    // The disk works meanwhile, and leaves less for the final fsync, which also reports any error.
    if (output->shared && output->size >= flushed + step)
        sync_file_range(output->descriptor, (off_t)flushed, (off_t)(output->size / step * step - flushed),
                        SYNC_FILE_RANGE_WRITE);
    return OK;
}

status_t output_commit(output_t *output) {
    TRY(output->packer.ending ? put_packed(output, true) : OK);
    // A full disk or a lost server may show only now.
    if (output->descriptor >= 0 && output->temporary[0] && fsync(output->descriptor) != 0 && errno != EINVAL)
        return cannot_write(output->path, errno);
    TRY(comm_meet(output->comm));
    if (output->comm->rank == 0 && output->temporary[0] && rename(output->temporary, output->target) != 0)
        return cannot_write(output->path, errno);
    output->temporary[0] = '\0';
    output_discard(output);
    return comm_meet(output->comm);
}

status_t write_file(comm_t *comm, const char *path, text_t header, size_t count, formatter_t *format,
                    const void *context) {
    SCOPED(output_discard) output_t output = {0};
    TRY(output_open(&output, comm, path));
    TRY(output_bytes(&output, header.data, comm->rank == 0 ? header.size : 0));
    TRY(output_items(&output, count, format, context));
    return output_commit(&output);
}

void output_discard(output_t *output) {
    if (!output->comm)
        return;
    bytes_free(&output->packer.waiting);
    file_close(&output->descriptor);
    if (output->temporary[0] && output->comm->rank == 0)
        unlink(output->temporary);
    output->temporary[0] = '\0';
    set_pending("");
}
