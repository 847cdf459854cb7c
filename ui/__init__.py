"""The profile dock and the map tool. They hold no mathematics, and each is imported only when it is first wanted."""

PROJECT_ENTRY = ("Potfield", "dock")
PICKS_ENTRY = ("Potfield", "picks")
