"""From readings along lines to a grid."""
