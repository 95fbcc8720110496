"""A vehicle behind another software stack that speaks standard messages."""
