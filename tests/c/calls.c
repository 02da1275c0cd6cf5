// Checks what the header promises, from C. `.ci/c` runs this under valgrind.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "huffstream.h"

#define CHECK(condition) check(condition, #condition, __LINE__)

enum { TEXT_SIZE = 150000, ROOM = 2 * TEXT_SIZE };

static char text[TEXT_SIZE], packed[ROOM], unpacked[ROOM];
static size_t packed_size;

static void check(int holds, const char *condition, int line) {
    if (holds) return;
    fprintf(stderr, "calls.c:%d: failed: %s\n", line, condition);
    exit(EXIT_FAILURE);
}

static unsigned draw(unsigned bound) {
    static uint64_t state = 1;
    state = state * 16807 % 2147483647;
    return (unsigned)(state % bound);
}

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

// Fills `text` with a log, and `packed` with its stream.
static void make_log(void) {
    for (size_t size = 0; size < TEXT_SIZE;) {
        char line[80];
        size_t length = (size_t)sprintf(line, "12:00:%02u request %u took %u ms\n", draw(60), draw(9999), draw(90));
        memcpy(text + size, line, least(length, TEXT_SIZE - size));
        size += length;
    }
    CHECK(huff_compress(packed, ROOM, &packed_size, text, TEXT_SIZE, HUFF_DEFAULT_LEVEL) == HUFF_OK);
    CHECK(packed_size < TEXT_SIZE / 4);
}

// Decodes `size` bytes of `stream` into `unpacked` in one call.
static huff_status decode(huff_decoder *decoder, const char *stream, size_t size, int action, size_t *written) {
    huff_input input = {stream, size, 0};
    huff_output output = {unpacked, ROOM, 0};
    huff_status status = huff_decode(decoder, &output, &input, action);
    *written = output.pos;
    return status;
}

static void one_shot_calls_need_exactly_their_room(void) {
    uint64_t stated;
    size_t written;
    CHECK(huff_decompressed_size(&stated, packed, packed_size) == HUFF_OK && stated == TEXT_SIZE);
    CHECK(huff_decompressed_size(&stated, packed, packed_size - 1) == HUFF_ERROR_TRUNCATED && stated == 0);
    CHECK(huff_decompressed_size(&stated, text, TEXT_SIZE) == HUFF_ERROR_FORMAT);

    // Valgrind sees a write past the end of this buffer, and any byte of it that is left unwritten.
    char *exact = malloc(TEXT_SIZE);
    CHECK(huff_decompress(exact, TEXT_SIZE, &written, packed, packed_size) == HUFF_OK);
    CHECK(written == TEXT_SIZE && memcmp(exact, text, TEXT_SIZE) == 0);
    CHECK(huff_decompress(exact, TEXT_SIZE - 1, &written, packed, packed_size) == HUFF_ERROR_CAPACITY);
    CHECK(written == 0);
    CHECK(huff_compress(exact, packed_size, &written, text, TEXT_SIZE, 3) == HUFF_OK);
    CHECK(huff_compress(exact, packed_size - 1, &written, text, TEXT_SIZE, 3) == HUFF_ERROR_CAPACITY);
    free(exact);
}

static void the_bound_holds_for_noise_and_for_nothing(void) {
    static char noise[TEXT_SIZE];
    for (size_t at = 0; at < TEXT_SIZE; at++) noise[at] = (char)draw(256);
    size_t size, written;
    for (size_t length = 1; length <= TEXT_SIZE; length *= 7) {
        CHECK(huff_compress(unpacked, huff_compress_bound(length), &size, noise, length, 3) == HUFF_OK);
        CHECK(size > length);
    }
    CHECK(huff_compress(unpacked, huff_compress_bound(0), &size, NULL, 0, 1) == HUFF_OK);
    CHECK(huff_decompress(NULL, 0, &written, unpacked, size) == HUFF_OK && written == 0);
    CHECK(huff_compress_bound(SIZE_MAX - 1) == SIZE_MAX);
}

static void buffers_of_any_size_give_the_same_bytes(size_t input_step, size_t output_step) {
    huff_encoder *encoder = huff_encoder_new();
    huff_decoder *decoder = huff_decoder_new();
    for (int decodes = 0; decodes < 2; decodes++) {
        size_t size = decodes ? packed_size : TEXT_SIZE;
        huff_input input = {decodes ? packed : text, 0, 0};
        huff_output output = {unpacked, 0, 0};
        while (input.size < size) {
            input.size = least(input.size + input_step, size);
            int action = input.size < size ? HUFF_CONTINUE : HUFF_FINISH;
            huff_status status;
            do {
                output.size = least(output.pos + output_step, ROOM);
                status = decodes ? huff_decode(decoder, &output, &input, action)
                                 : huff_encode(encoder, &output, &input, action);
                CHECK(status == HUFF_OK || (status == HUFF_AGAIN && output.pos == output.size));
            } while (status == HUFF_AGAIN);
            CHECK(input.pos == input.size);
        }
        CHECK(output.pos == (decodes ? TEXT_SIZE : packed_size));
        CHECK(memcmp(unpacked, decodes ? text : packed, output.pos) == 0);
    }
    CHECK(huff_encoder_free(encoder) == HUFF_OK && huff_decoder_free(decoder) == HUFF_OK);
}

static void each_flush_or_finish_delivers_its_line_once(void) {
    huff_encoder *encoder = huff_encoder_new();
    huff_decoder *decoder = huff_decoder_new();
    CHECK(huff_encoder_set(encoder, HUFF_LOW_MEMORY, 1) == HUFF_OK);
    CHECK(huff_decoder_set(decoder, HUFF_MAX_MEMORY, 4 << 20) == HUFF_OK);
    for (size_t line = 1; line <= 30; line++) {
        int action = line % 10 ? HUFF_FLUSH : HUFF_FINISH;
        char wire[256];
        huff_input input = {text + 40 * line, 40, 0};
        huff_output output = {wire, sizeof wire, 0};
        CHECK(huff_encode(encoder, &output, &input, action) == HUFF_OK);
        size_t sent = output.pos, written;
        CHECK(huff_encode(encoder, &output, &input, action) == HUFF_OK && output.pos == sent);
        CHECK(decode(decoder, wire, sent, action == HUFF_FINISH ? action : HUFF_CONTINUE, &written) == HUFF_OK);
        CHECK(written == 40 && memcmp(unpacked, input.src, 40) == 0);
    }
    huff_encoder_free(encoder);
    huff_decoder_free(decoder);
}

static void options_change_only_between_streams(void) {
    huff_encoder *encoder = huff_encoder_new();
    huff_input input = {text, TEXT_SIZE, 0};
    huff_output output = {unpacked, ROOM, 0};
    CHECK(huff_encoder_set(encoder, HUFF_LEVEL, 0) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_encoder_set(encoder, HUFF_LEVEL, ((uint64_t)1 << 32) + 3) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_encoder_set(encoder, HUFF_LOW_MEMORY, 2) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_encoder_set(encoder, HUFF_MAX_MEMORY, 1) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_encoder_set(encoder, HUFF_LEVEL, 1) == HUFF_OK);
    CHECK(huff_encode(encoder, &output, &input, HUFF_CONTINUE) == HUFF_OK);
    CHECK(huff_encoder_set(encoder, HUFF_LEVEL, 3) == HUFF_ERROR_STATE);

    CHECK(huff_encoder_reset(encoder) == HUFF_OK);
    input.pos = output.pos = 0;
    CHECK(huff_encode(encoder, &output, &input, HUFF_FINISH) == HUFF_OK && output.pos > packed_size);
    CHECK(huff_encoder_set(encoder, HUFF_LEVEL, 3) == HUFF_OK);
    input.pos = output.pos = 0;
    CHECK(huff_encode(encoder, &output, &input, HUFF_FINISH) == HUFF_OK && output.pos == packed_size);
    huff_encoder_free(encoder);
}

// Expects this fault, twice, after `good` bytes of the text. It resets the decoder.
static void expect_fault(huff_decoder *decoder, const char *stream, size_t size, huff_status fault, size_t good) {
    size_t written;
    CHECK(decode(decoder, stream, size, HUFF_FINISH, &written) == fault);
    CHECK(written == good && memcmp(unpacked, text, good) == 0);
    const char *message = huff_decoder_message(decoder);
    CHECK(decode(decoder, packed, packed_size, HUFF_FINISH, &written) == fault && written == 0);
    CHECK(strstr(message, huff_status_message(fault)) == message && strstr(message, " at byte "));
    CHECK(huff_decoder_set(decoder, HUFF_MAX_MEMORY, 0) == HUFF_ERROR_STATE);
    CHECK(huff_decoder_reset(decoder) == HUFF_OK && *huff_decoder_message(decoder) == '\0');
}

static void faults_have_codes_and_messages(void) {
    huff_decoder *decoder = huff_decoder_new();
    expect_fault(decoder, text, TEXT_SIZE, HUFF_ERROR_FORMAT, 0);
    expect_fault(decoder, NULL, 0, HUFF_ERROR_TRUNCATED, 0);
    expect_fault(decoder, packed, packed_size - 1, HUFF_ERROR_TRUNCATED, TEXT_SIZE);
    expect_fault(decoder, packed, packed_size + 1, HUFF_ERROR_TRAILING_DATA, TEXT_SIZE);
    packed[4] ^= 1;
    expect_fault(decoder, packed, packed_size, HUFF_ERROR_CHECKSUM, 0);
    packed[4] ^= 1;
    CHECK(huff_decoder_set(decoder, HUFF_LEVEL, 1) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_decoder_set(decoder, HUFF_MAX_DECODED_SIZE, 10) == HUFF_OK);
    expect_fault(decoder, packed, packed_size, HUFF_ERROR_LIMIT, 0);
    CHECK(huff_decoder_set(decoder, HUFF_MAX_DECODED_SIZE, TEXT_SIZE) == HUFF_OK);
    CHECK(huff_decoder_set(decoder, HUFF_MAX_MEMORY, 1000) == HUFF_OK);
    expect_fault(decoder, packed, packed_size, HUFF_ERROR_LIMIT, 0);
    huff_decoder_free(decoder);
    CHECK(strcmp(huff_status_message(-9999), "unknown status") == 0);
}

static void bad_handles_are_errors(void) {
    huff_encoder *freed = huff_encoder_new();
    CHECK(huff_encoder_free(freed) == HUFF_OK);
    huff_encoder *encoder = huff_encoder_new();
    huff_decoder *decoder = huff_decoder_new();
    huff_input input = {text, 10, 0};
    huff_output output = {unpacked, ROOM, 0};
    void *not_encoders[] = {NULL, freed, decoder, text}, *not_decoders[] = {NULL, freed, encoder, text};
    for (int at = 0; at < 4; at++) {
        CHECK(huff_encode(not_encoders[at], &output, &input, HUFF_FINISH) == HUFF_ERROR_HANDLE);
        CHECK(huff_encoder_set(not_encoders[at], HUFF_LEVEL, 1) == HUFF_ERROR_HANDLE);
        CHECK(huff_encoder_reset(not_encoders[at]) == HUFF_ERROR_HANDLE);
        CHECK(huff_encoder_free(not_encoders[at]) == (at == 0 ? HUFF_OK : HUFF_ERROR_HANDLE));
        CHECK(huff_decode(not_decoders[at], &output, &input, HUFF_FINISH) == HUFF_ERROR_HANDLE);
        CHECK(huff_decoder_set(not_decoders[at], HUFF_MAX_MEMORY, 1) == HUFF_ERROR_HANDLE);
        CHECK(huff_decoder_reset(not_decoders[at]) == HUFF_ERROR_HANDLE);
        CHECK(huff_decoder_free(not_decoders[at]) == (at == 0 ? HUFF_OK : HUFF_ERROR_HANDLE));
        CHECK(strcmp(huff_decoder_message(not_decoders[at]), huff_status_message(HUFF_ERROR_HANDLE)) == 0);
    }
    CHECK(input.pos == 0 && output.pos == 0);
    CHECK(huff_encoder_free(encoder) == HUFF_OK && huff_decoder_free(decoder) == HUFF_OK);
}

static void bad_arguments_are_errors_and_change_nothing(void) {
    huff_encoder *encoder = huff_encoder_new();
    huff_decoder *decoder = huff_decoder_new();
    huff_input input = {text, TEXT_SIZE, 0};
    huff_output output = {unpacked, ROOM, 0};
    huff_input bad_inputs[] = {{NULL, 1, 0}, {text, 1, 2}, {text, SIZE_MAX, 0}, {unpacked + 5, 5, 0}};
    huff_output bad_outputs[] = {{NULL, 1, 0}, {unpacked, 1, 2}, {unpacked, SIZE_MAX, 0}, {text + 5, 5, 0}};
    for (int at = 0; at < 4; at++) {
        CHECK(huff_encode(encoder, &output, &bad_inputs[at], HUFF_FINISH) == HUFF_ERROR_ARGUMENT);
        CHECK(huff_decode(decoder, &bad_outputs[at], &input, HUFF_FINISH) == HUFF_ERROR_ARGUMENT);
    }
    CHECK(huff_encode(encoder, NULL, &input, HUFF_FINISH) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_encode(encoder, &output, NULL, HUFF_FINISH) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_encode(encoder, &output, &input, HUFF_LEVEL) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_decode(decoder, &output, &input, HUFF_FLUSH) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_encode(encoder, &output, &input, HUFF_FINISH) == HUFF_OK && output.pos == packed_size);

    size_t written;
    CHECK(decode(decoder, packed, packed_size, HUFF_FINISH, &written) == HUFF_OK && written == TEXT_SIZE);
    CHECK(huff_compress(unpacked, ROOM, &written, text, 1, -1) == HUFF_ERROR_ARGUMENT && written == 0);
    CHECK(huff_compress(unpacked, ROOM, NULL, text, 1, 1) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_decompress(unpacked, ROOM, &written, NULL, 1) == HUFF_ERROR_ARGUMENT);
    CHECK(huff_decompressed_size(NULL, packed, packed_size) == HUFF_ERROR_ARGUMENT);
    huff_encoder_free(encoder);
    huff_decoder_free(decoder);
}

int main(void) {
    make_log();
    one_shot_calls_need_exactly_their_room();
    the_bound_holds_for_noise_and_for_nothing();
    buffers_of_any_size_give_the_same_bytes(1, 1);
    buffers_of_any_size_give_the_same_bytes(TEXT_SIZE, 7);
    buffers_of_any_size_give_the_same_bytes(1000, ROOM);
    each_flush_or_finish_delivers_its_line_once();
    options_change_only_between_streams();
    faults_have_codes_and_messages();
    bad_handles_are_errors();
    bad_arguments_are_errors_and_change_nothing();
    printf("huffstream %s keeps the promises of its header\n", huff_version());
    return EXIT_SUCCESS;
}
