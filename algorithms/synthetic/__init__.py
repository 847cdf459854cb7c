"""The demo surveys, whose truth is known. The constants here define their scenes."""
