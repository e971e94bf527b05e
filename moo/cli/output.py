"""Results go to standard output, messages to standard error."""

import json
import sys
from typing import Any


def say(message: str) -> None:
    print(message, file=sys.stderr)


def print_json(result: Any) -> None:
    print(json.dumps(result, allow_nan=False))
