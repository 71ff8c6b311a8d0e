/* A pipeline with a table of every kind, and a rig that runs it. */
#ifndef SUPPORT_TABLE_ZOO_H
#define SUPPORT_TABLE_ZOO_H

#include "support/rig.h"

/* A frame's first byte is the key of the selector's table `hops`, and its second is the hash. */
extern const struct hula_pipeline table_zoo;

/* Valid between the setup and the teardown. */
extern struct rig zoo;

int zoo_setup(void **state);
int zoo_teardown(void **state);
#define ZOO_TEST(name) cmocka_unit_test_setup_teardown(name, zoo_setup, zoo_teardown)

/* Each row is a line that must fail, and a part of its error. None may change what the tables hold. */
void zoo_expect_refusals(const char *const (*slips)[2], size_t count);

/* The dumps of all tables, for the caller to free. */
char *zoo_dump(void);

#endif
