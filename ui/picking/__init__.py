"""The map tool: a `Store` of picks, a `Session` that turns them into bodies and a preview, and the views of both."""
