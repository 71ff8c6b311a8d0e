#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_record(struct error *error, const char *code, const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(error->text, sizeof error->text, format, args);
    va_end(args);
    error->code = code;
}

void error_add_context(struct error *error, const char *format, ...) {
    char context[sizeof error->text];
    char cause[sizeof error->text];
    va_list args;
    va_start(args, format);
    vsnprintf(context, sizeof context, format, args);
    va_end(args);
    memcpy(cause, error->text, sizeof cause);
    error_record(error, error->code, "%s: %s", context, cause);
}
