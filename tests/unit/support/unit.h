/* What every unit test includes: cmocka with the headers it needs first, and seeded random numbers. */
#ifndef SUPPORT_UNIT_H
#define SUPPORT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* A test whose name says what it checks. */
#define TEST(name) static void name(void **state __attribute__((unused)))

/* The next number of the sequence that `*seed` started. */
uint64_t unit_random(uint64_t *seed);

#endif
