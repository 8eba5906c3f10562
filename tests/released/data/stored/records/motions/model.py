# The study's model up to the start of the earthquake, written by osx-critex. Parameters
