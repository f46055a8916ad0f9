"""Colours that colour-blind readers can tell apart. Shapes and hatching repeat what they say."""

RED = "#d0400b"
PURPLE = "#7a5cc2"
TEAL = "#2ab5b0"
BLUE = "#0072b2"
GREY = "#8d9992"
ORANGE, PINK = "#f0a21c", "#ecc6dc"
CASE_COLOURS = {"A": "#4f94c4", "B": "#b5d8e8", "C": "#fbeec1"}
