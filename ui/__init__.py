"""The profile dock. It holds no mathematics, and is imported only when it is first opened."""

PROJECT_ENTRY = ("Potfield", "dock")
