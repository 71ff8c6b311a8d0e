/* Offers the descriptor of program.c to the switch. */
#include <hula/export.h>

extern const struct hula_pipeline hula_pipeline;

HULA_EXPORT_PIPELINE(hula_pipeline);
