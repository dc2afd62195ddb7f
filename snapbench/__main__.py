import os
import sys

if __name__ == "__main__":
    # `python -m` searches the working folder first, where a file such as random.py would stand in for a
    # library. It stays first if this package comes from there, since workers must find the same one.
    home = __file__.rsplit(os.sep, 2)[0]
    if not sys.flags.safe_path and sys.path[0] != home:
        sys.path.append(sys.path.pop(0))

    from snapbench.cli import main

    main()
