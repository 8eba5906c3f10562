"""Tcl scripts: a real Tcl interpreter, whose OpenSees commands are passed on to OpenSeesPy."""
