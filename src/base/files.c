#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

size_t chunk_limit(void) {
    const char *setting = getenv("PICO_CHUNK_BYTES");
    const size_t limit = setting ? strtoull(setting, NULL, 10) : 0;
    return limit && limit < GIB ? limit : GIB;
}

status_t file_read_at(int descriptor, const char *path, void *data, size_t size, uint64_t offset,
                      size_t *got) {
    const size_t limit = chunk_limit();
    for (*got = 0; *got < size;) {
        const ssize_t count =
            pread(descriptor, (char *)data + *got, LESSER(size - *got, limit), (off_t)(offset + *got));
        if (count == 0)
            break;
        if (count < 0 && errno != EINTR)
            return FAIL(SYSTEM_FAULT, "%s: cannot read: %s", path, strerror(errno));
        *got += (size_t)GREATER(count, 0);
    }
    return OK;
}

status_t cannot_write(const char *path, int error) {
    return FAIL(error == EPIPE ? OUTPUT_CLOSED : SYSTEM_FAULT,
                "%s: cannot write: %s; choose another place for the output", path, strerror(error));
}

status_t file_write_at(int descriptor, const char *path, const void *data, size_t size, uint64_t offset) {
    const size_t limit = chunk_limit();
    for (size_t done = 0; done < size;) {
        const char *rest = (const char *)data + done;
        const size_t piece = LESSER(size - done, limit);
        const ssize_t count = offset == AT_CURSOR ? write(descriptor, rest, piece)
                                                  : pwrite(descriptor, rest, piece, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return cannot_write(path, errno);
        done += (size_t)GREATER(count, 0);
    }
    return OK;
}

void file_close(int *descriptor) {
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static uint64_t nanoseconds(struct timespec time) {
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

file_stamp_t file_stamp(const char *path) {
    SCOPED(file_close) int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    struct stat facts;
    if (file < 0 || fstat(file, &facts) != 0)
        return (file_stamp_t){0};
    return (file_stamp_t){facts.st_dev, facts.st_ino, (uint64_t)facts.st_size, nanoseconds(facts.st_mtim),
                          nanoseconds(facts.st_ctim)};
}
