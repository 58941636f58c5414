"""The entry point: a refusal is one line on standard error, never a traceback."""

import io
import os
import sys


def main() -> None:
    """Run the `wearabouts` command with this process's arguments."""
    # Our matrices are small: BLAS threads would only fight each other and the server's own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # what we print, we can read back, in any locale
    from wearabouts.cli import app
    from wearabouts_messages import WearaboutsError

    try:
        app(prog_name="wearabouts")
    except WearaboutsError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(f"error: {error.filename or 'the system refused'}: {error.strerror or error}")


if __name__ == "__main__":
    main()
