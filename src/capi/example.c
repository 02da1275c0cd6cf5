// Compresses standard input to standard output, or decompresses it with -d.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "huffstream.h"

enum { BUFFER_SIZE = 1 << 16, SEGMENT_SIZE = 16 << 20 };

// Passes standard input through the one coder that is not null. Returns a message if that fails.
static const char *filter(huff_encoder *encoder, huff_decoder *decoder) {
    static char from[BUFFER_SIZE], to[BUFFER_SIZE];
    int action = HUFF_CONTINUE;
    while (action != HUFF_FINISH) {
        huff_input input = {from, fread(from, 1, sizeof from, stdin), 0};
        if (ferror(stdin)) return "cannot read";
        if (feof(stdin)) action = HUFF_FINISH;

        huff_status status;
        do {
            huff_output output = {to, sizeof to, 0};
            status = encoder ? huff_encode(encoder, &output, &input, action)
                             : huff_decode(decoder, &output, &input, action);
            // The output is good even if the call has failed, so it is written first.
            if (fwrite(to, 1, output.pos, stdout) != output.pos) return "cannot write";
        } while (status == HUFF_AGAIN);
        if (status != HUFF_OK) return encoder ? huff_status_message(status) : huff_decoder_message(decoder);
    }
    return fflush(stdout) == 0 ? NULL : "cannot write";
}

int main(int argc, char **argv) {
    huff_encoder *encoder = NULL;
    huff_decoder *decoder = NULL;
    const char *failure;
    if (argc == 1) {
        encoder = huff_encoder_new();
        huff_status status = huff_encoder_set(encoder, HUFF_SEGMENT_SIZE, SEGMENT_SIZE);
        failure = status == HUFF_OK ? filter(encoder, NULL) : huff_status_message(status);
    } else if (argc == 2 && strcmp(argv[1], "-d") == 0) {
        decoder = huff_decoder_new();
        failure = filter(NULL, decoder);
    } else {
        failure = "the only option is -d";
    }
    if (failure) fprintf(stderr, "%s: %s\n", argv[0], failure);
    huff_encoder_free(encoder);
    huff_decoder_free(decoder);
    return failure ? EXIT_FAILURE : EXIT_SUCCESS;
}
