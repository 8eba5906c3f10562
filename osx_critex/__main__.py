"""``python -m osx_critex`` is the ``osx-critex`` command."""

from osx_critex.cli import main

if __name__ == "__main__":
    main()
