/* Configurations for tests of the ELCP controller. They go through a file, so these need a FILES_TEST. */
#ifndef SUPPORT_ELCP_H
#define SUPPORT_ELCP_H

#include "controllers/elcp/config.h"

/* The file is called lb.conf. */
bool elcp_config_from(struct elcp_config *config, const char *content, struct error *error);

/* With even weights if the seed is 0. `more_lines` are added to the file. */
struct elcp_config elcp_config_made_up(size_t servers, uint32_t seed, const char *more_lines);

#endif
