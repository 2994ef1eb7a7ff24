import sys

from qimplicant._cli import main

sys.exit(main())
