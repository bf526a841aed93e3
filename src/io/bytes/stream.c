#include "io/bytes/stream.h"

#include "base/files.h"
#include "io/bytes/gzip.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <locale.h>
#include <pthread.h>
#include <unistd.h>

enum { BLOCK_BYTES = 1 << 16 };

static status_t damaged(const stream_t *stream) {
    const char *cause = archive_error_string(stream->archive);
    if (cause && strstr(cause, "requires too much memory"))
        return FAIL(
            BAD_INPUT,
            "this zstd file has a window of more than 128 MiB; unpack it first, with 'zstd -d --long=31'");
    if (cause && strcasestr(cause, "unsupported") && strstr(cause, "compression"))
        return FAIL(BAD_INPUT,
                    "the archive is packed by a method that cannot be read here (%s); unpack it first",
                    cause);
    return FAIL(BAD_INPUT, "the archive is truncated or damaged (%s); download or pack it again",
                cause ? cause : "it ends too soon");
}

static la_ssize_t read_gzip(struct archive *archive, void *context, const void **data) {
    stream_t *stream = context;
    text_t block;
    if (gzip_read(stream->gzip, &block) != OK) {
        stream->gzip_failed = true;
        archive_set_error(archive, EIO, "%s", failure_message());
        return -1;
    }
    *data = block.data;
    return (la_ssize_t)block.size;
}

static status_t open_archive(stream_t *stream) {
    struct archive *archive = stream->archive = archive_read_new();
    if (!archive)
        return FAIL(SYSTEM_FAULT, "out of memory for unpacking");
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_zstd(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_format_tar(archive);
    archive_read_support_format_zip(archive);
    archive_read_support_format_empty(archive);
    archive_read_support_format_raw(archive);
    // Reading on past a tar's end mark also brings the compression around it to its own checksum.
    archive_read_set_format_option(archive, "tar", "read_concatenated_archives", "1");
    if (stream->source->gzip)
        TRY(gzip_open(&stream->gzip, stream->descriptor, stream->source->name));
    const int result = stream->gzip ? archive_read_open(archive, stream, NULL, read_gzip, NULL)
                                    : archive_read_open_fd(archive, stream->descriptor, BLOCK_BYTES);
    if (result != ARCHIVE_OK)
        return damaged(stream);
    // libarchive forgets an error that it meets while it looks for the format, and takes the data for empty.
    if (stream->gzip_failed)
        archive_set_error(archive, EIO, "%s", failure_message());
    return stream->gzip_failed ? damaged(stream) : OK;
}

// libarchive's bzip2 filter takes a damaged later stream for the end of the file.
static status_t check_all_consumed(const stream_t *stream) {
    if (stream->gzip || archive_filter_code(stream->archive, 0) != ARCHIVE_FILTER_BZIP2 ||
        (uint64_t)archive_filter_bytes(stream->archive, -1) >= stream->source->size)
        return OK;
    return FAIL(
        BAD_INPUT,
        "the archive is damaged (what follows a bzip2 stream is not bzip2 data); download or pack it again");
}

static locale_t utf8;

static void load_utf8(void) {
    utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

// libarchive gives names in the locale's encoding, and drops those that it cannot hold.
static int read_header_in_utf8(struct archive *archive, struct archive_entry **entry, const char **name) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_utf8);
    const locale_t before = uselocale(utf8);
    const int result = archive_read_next_header(archive, entry);
    *name = result == ARCHIVE_OK || result == ARCHIVE_WARN ? archive_entry_pathname(*entry) : NULL;
    uselocale(before);
    return result;
}

// Moves to the next file. `*member` is NULL at the end, and empty for data that is only compressed.
static status_t next_member(stream_t *stream, const char **member) {
    for (struct archive_entry *entry = NULL;;) {
        const int result = read_header_in_utf8(stream->archive, &entry, member);
        if (result == ARCHIVE_EOF)
            return check_all_consumed(stream);
        if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
            return damaged(stream);
        if (archive_entry_filetype(entry) != AE_IFREG)
            continue;
        stream->is_encrypted = archive_entry_is_encrypted(entry);
        if (archive_format(stream->archive) == ARCHIVE_FORMAT_RAW)
            *member = "";
        else if (!*member || !**member || strlen(*member) >= sizeof stream->source->member)
            return FAIL(
                BAD_INPUT,
                "a file in the archive has a name that is too long or not valid text; unpack it first");
        return OK;
    }
}

static status_t open_file(stream_t *stream, const source_t *source) {
    *stream = (stream_t){.source = source, .descriptor = open(source->path, O_RDONLY | O_CLOEXEC)};
    if (stream->descriptor < 0)
        return FAIL(BAD_INPUT, "cannot open: %s; check the path and its permissions", strerror(errno));
    return source->packed ? open_archive(stream) : OK;
}

status_t list_members(const source_t *source, status_t (*visit)(void *context, const char *member),
                      void *context) {
    SCOPED(stream_close) stream_t stream = {0};
    TRY(open_file(&stream, source));
    for (const char *member = NULL;;) {
        TRY(next_member(&stream, &member));
        if (!member || !member[0])
            return OK;
        TRY(visit(context, member));
    }
}

status_t stream_open(stream_t *stream, const source_t *source) {
    TRY(open_file(stream, source));
    for (const char *member = ""; source->packed;) {
        TRY(next_member(stream, &member));
        if (!member && source->member[0])
            return FAIL(BAD_INPUT,
                        "the file is no longer in the archive; run again once nothing writes to that");
        if (!member || strcmp(member, source->member) == 0)
            break;
    }
    if (stream->is_encrypted)
        return FAIL(BAD_INPUT, "the archive is encrypted; unpack it first, with its password");
    if (!source->encoding[0])
        return OK;
    stream->converter = iconv_open("UTF-8", source->encoding);
    stream->converts = (intptr_t)stream->converter != -1;
    return stream->converts ? OK
                            : FAIL(BAD_USAGE, "unknown encoding '%s'; 'iconv --list' names those that work",
                                   source->encoding);
}

static status_t read_raw(stream_t *stream, bytes_t *buffer, size_t size, bool *ended) {
    TRY(bytes_reserve(buffer, size));
    size_t got = 0;
    if (!stream->archive) {
        TRY(file_read_at(stream->descriptor, stream->source->name, buffer->data + buffer->size, size,
                         stream->raw_position, &got));
        buffer->size += got;
    } else if (archive_format(stream->archive) != ARCHIVE_FORMAT_EMPTY) {
        while (got < size) {
            const la_ssize_t count =
                archive_read_data(stream->archive, buffer->data + buffer->size, size - got);
            if (count < 0)
                return damaged(stream);
            if (count == 0)
                break;
            got += (size_t)count;
            buffer->size += (size_t)count;
        }
    }
    stream->raw_position += got;
    *ended = got < size;
    return *ended && stream->archive && !stream->source->member[0] ? check_all_consumed(stream) : OK;
}

status_t stream_read(stream_t *stream, bytes_t *buffer, size_t size, bool *ended) {
    if (!stream->converts)
        return read_raw(stream, buffer, size, ended);
    bytes_t *raw = &stream->unconverted;
    TRY(read_raw(stream, raw, size, ended));
    size_t left = raw->size, room = 4 * left;
    TRY(bytes_reserve(buffer, room));
    char *from = raw->data, *to = buffer->data + buffer->size;
    const bool invalid =
        iconv(stream->converter, &from, &left, &to, &room) == (size_t)-1 && (errno != EINVAL || *ended);
    buffer->size = (size_t)(to - buffer->data);
    memmove(raw->data, from, left);
    raw->size = left;
    return invalid ? FAIL(BAD_INPUT, "this is not valid %s text; name the right encoding with --encoding",
                          stream->source->encoding)
                   : OK;
}

status_t stream_skip(stream_t *stream, uint64_t size) {
    if (!stream->archive) {
        stream->raw_position += size;
        return OK;
    }
    SCOPED(bytes_free) bytes_t discarded = {0};
    for (bool ended = false; size && !ended; size -= discarded.size) {
        discarded.size = 0;
        TRY(read_raw(stream, &discarded, LESSER(size, BLOCK_BYTES), &ended));
    }
    return OK;
}

status_t stream_finish(stream_t *stream) {
    return stream->archive ? stream_skip(stream, UINT64_MAX) : OK;
}

uint64_t stream_disk_position(const stream_t *stream) {
    if (stream->gzip)
        return gzip_position(stream->gzip);
    return stream->archive ? (uint64_t)archive_filter_bytes(stream->archive, -1) : stream->raw_position;
}

void stream_close(stream_t *stream) {
    if (!stream->source)
        return;
    if (stream->archive)
        archive_read_free(stream->archive);
    if (stream->converts)
        iconv_close(stream->converter);
    RELEASE(stream->gzip);
    bytes_free(&stream->unconverted);
    file_close(&stream->descriptor);
    *stream = (stream_t){0};
}

uint64_t line_at(const source_t *source, uint64_t offset) {
    SCOPED(stream_close) stream_t stream = {0};
    SCOPED(bytes_free) bytes_t block = {0};
    uint64_t line = 1;
    char previous = '\0';
    for (bool ended = stream_open(&stream, source) != OK; offset && !ended;) {
        block.size = 0;
        if (stream_read(&stream, &block, BLOCK_BYTES, &ended) != OK)
            ended = true;
        for (size_t i = 0; i < block.size && offset; previous = block.data[i++], offset--)
            line += block.data[i] == '\r' || (block.data[i] == '\n' && previous != '\r');
    }
    return line;
}

status_t blame_offset(const source_t *source, uint64_t offset) {
    char cause[MESSAGE_BYTES];
    memcpy(cause, failure_message(), sizeof cause);
    const uint64_t line = line_at(source, offset);
    return FAIL(BAD_INPUT, "%s:%" PRIu64 ": %s", source->name, line, cause);
}
