# Design point of a critical earthquake study, in m/s^2, written by osx-critex for OpenSees 3.7.1.
