"""What tools/experiment runs."""

import sys

from hula.experiment.main import main

sys.exit(main())
