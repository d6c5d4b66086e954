"""The operator's screen: a process of its own that knows the station only through the client."""

import os

# Under the kitty keyboard protocol, a wedge scanner's GS, RS and EOT would arrive without their characters.
# Textual reads this as it is imported.
os.environ.setdefault("TEXTUAL_DISABLE_KITTY_KEY", "1")
