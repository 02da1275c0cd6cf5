// huffstream: streaming compression for logs. The manual is docs/c.md.
//
// The caller owns every buffer, and the library keeps no pointer to one after a call returns. A pointer must
// be null or valid for the size that comes with it. It may be null if that size is 0, and is an error
// otherwise.
//
// Any thread may use a handle, but only one at a time. Different handles work in parallel.
//
// cbindgen generates this file from the Rust source beside it. Do not edit it.

#ifndef HUFFSTREAM_H
#define HUFFSTREAM_H

#include <stddef.h>
#include <stdint.h>

// The level of a new encoder. Levels go from 1, the fastest, to 9, the smallest.
#define HUFF_DEFAULT_LEVEL 3

// An action: more input will follow.
#define HUFF_CONTINUE 0

// An action: make all the input so far decodable. History is kept, so later lines still compress well.
#define HUFF_FLUSH 1

// An action: this is the last of the input.
#define HUFF_FINISH 2

// An encoder's option: the level, from 1 to 9.
#define HUFF_LEVEL 100

// An encoder's option: restart history after this many bytes. That makes seeking fast and confines damage.
// The default, 0, means never; 16 MiB suits a file.
#define HUFF_SEGMENT_SIZE 101

// An encoder's option: 1 keeps the encoder under 1 MiB, at some cost in size. The default is 0.
#define HUFF_LOW_MEMORY 102

// A decoder's option: refuse to decode more than this many bytes. By default there is no limit.
#define HUFF_MAX_DECODED_SIZE 200

// A decoder's option: refuse a stream that could need more than this many bytes of memory. By default every
// valid stream is accepted.
#define HUFF_MAX_MEMORY 201

// Decompresses a stream, or several that are joined.
typedef struct huff_decoder huff_decoder;

// Compresses one stream after another.
typedef struct huff_encoder huff_encoder;

// What a call came to. Every error is negative, and later releases may add more.
typedef int huff_status;

// Room to write in. A call writes from `pos`, never past `size`, and advances `pos`.
typedef struct huff_output {
    void *dst;
    size_t size;
    size_t pos;
} huff_output;

// Bytes to read. A call takes those from `pos` to `size`, and advances `pos`.
typedef struct huff_input {
    const void *src;
    size_t size;
    size_t pos;
} huff_input;

// The call is complete.
#define HUFF_OK 0

// The output is full. Make room in it, and repeat the call.
#define HUFF_AGAIN 1

// A pointer is null, a number is unknown or out of range, or two buffers overlap.
#define HUFF_ERROR_ARGUMENT -1

// The handle is null, freed or of the other kind, or another thread is using it.
#define HUFF_ERROR_HANDLE -2

// An option was set in the middle of a stream.
#define HUFF_ERROR_STATE -3

// The result of a one-shot call does not fit.
#define HUFF_ERROR_CAPACITY -4

// The library has a bug. The handle can only be freed.
#define HUFF_ERROR_INTERNAL -5

// The input does not begin as a stream of this format does.
#define HUFF_ERROR_FORMAT -10

// The stream uses a version or a feature that this release does not know, or is damaged.
#define HUFF_ERROR_UNSUPPORTED -11

// The input stops before its end marker.
#define HUFF_ERROR_TRUNCATED -12

// The stream breaks a rule of the format.
#define HUFF_ERROR_CORRUPT -13

// A checksum is wrong.
#define HUFF_ERROR_CHECKSUM -14

// A whole stream is followed by bytes that are not another stream.
#define HUFF_ERROR_TRAILING_DATA -15

// The stream asks for more than HUFF_MAX_DECODED_SIZE or HUFF_MAX_MEMORY allows.
#define HUFF_ERROR_LIMIT -16

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Returns the library's version, such as "0.2.0".
const char *huff_version(void);

// Returns a constant string that describes `status`. It is never null.
const char *huff_status_message(huff_status status);

// Returns a capacity with which `huff_compress` succeeds on any `size` bytes, or SIZE_MAX if that overflows.
size_t huff_compress_bound(size_t size);

// Compresses `src` into one stream in `dst`, and sets `*written` to its length, or to 0 on an error.
huff_status huff_compress(void *dst,
                          size_t capacity,
                          size_t *written,
                          const void *src,
                          size_t size,
                          int level);

// Sets `*decoded_size` to the length that the streams in `src` state, or to 0 on an error. It checks only
// their framing, so put a limit on the length before you allocate for input that you do not trust.
huff_status huff_decompressed_size(uint64_t *decoded_size, const void *src, size_t size);

// Decompresses the streams in `src` into `dst`, and sets `*written` to the length, or to 0 on an error.
huff_status huff_decompress(void *dst, size_t capacity, size_t *written, const void *src, size_t size);

// Returns an encoder with the default options, or null on an internal error.
struct huff_encoder *huff_encoder_new(void);

// Sets one of an encoder's options. That is refused between a stream's first input and its end.
huff_status huff_encoder_set(struct huff_encoder *encoder, int option, uint64_t value);

// Takes from `input` and writes to `output`. Repeat the call for as long as it returns HUFF_AGAIN. HUFF_OK
// means that all the input is taken and that `action` is complete.
//
// Input after HUFF_FINISH begins another stream. With no new input, a second HUFF_FLUSH or HUFF_FINISH adds
// nothing.
huff_status huff_encode(struct huff_encoder *encoder,
                        struct huff_output *output,
                        struct huff_input *input,
                        int action);

// Abandons the stream and any output that is waiting. The options and the memory are kept.
huff_status huff_encoder_reset(struct huff_encoder *encoder);

// Frees an encoder, without finishing its stream. Null is allowed, as it is for `free`.
huff_status huff_encoder_free(struct huff_encoder *encoder);

// Returns a decoder with the default options, or null on an internal error.
struct huff_decoder *huff_decoder_new(void);

// Sets one of a decoder's options. That is refused between the first input and a reset.
huff_status huff_decoder_set(struct huff_decoder *decoder, int option, uint64_t value);

// Takes from `input` and writes to `output`. Repeat the call for as long as it returns HUFF_AGAIN. HUFF_OK
// means that all the input is taken and that all its whole blocks are written.
//
// `action` is HUFF_CONTINUE, or HUFF_FINISH at the end of the input. Only HUFF_FINISH detects truncation.
//
// No byte is written before its checksum has passed, so what is in `output` is good even after an error.
// Later calls repeat a fault in the stream, until a reset.
huff_status huff_decode(struct huff_decoder *decoder,
                        struct huff_output *output,
                        struct huff_input *input,
                        int action);

// Returns the fault that the decoder found, with its offset and reason, or "" if it has found none. The
// string lasts until the decoder is reset or freed. For a bad handle, it says so.
const char *huff_decoder_message(struct huff_decoder *decoder);

// Gets ready for a new input. The options and the memory are kept.
huff_status huff_decoder_reset(struct huff_decoder *decoder);

// Frees a decoder. Null is allowed, as it is for `free`.
huff_status huff_decoder_free(struct huff_decoder *decoder);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HUFFSTREAM_H */
