"""The ``osx-critex`` command. Modules here import the library lazily, so ``--help`` is quick."""

from osx_critex.cli.app import main

__all__ = ["main"]
