/* The command line of a running switch. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/client.h"
#include "control/client_options.h"

/* The socket would take a closed one's number, and the replies would be sent back as commands. */
static bool check_streams(struct error *error) {
    return (fcntl(STDIN_FILENO, F_GETFD) >= 0 && fcntl(STDOUT_FILENO, F_GETFD) >= 0) ||
           error_set(error, "standard input or output is closed");
}

int main(int argc, char **argv) {
    struct client_options options;
    struct error error;
    enum flags_outcome outcome = client_options_parse(&options, argc, argv, &error);
    if (outcome == FLAGS_ANSWERED)
        return EXIT_SUCCESS;

    size_t failed_lines = 0;
    int fd =
        outcome == FLAGS_PROCEED && check_streams(&error) ? client_options_connect(&options, &error) : -1;
    if (fd < 0 || !client_run(fd, STDIN_FILENO, stdout, &failed_lines, &error)) {
        fprintf(stderr, "hula_cli: %s\n", error.text);
        return EXIT_FAILURE;
    }
    /* A slip at the prompt has been seen already; it is no failure of the session. */
    return failed_lines && !isatty(STDIN_FILENO) ? EXIT_FAILURE : EXIT_SUCCESS;
}
