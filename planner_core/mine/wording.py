"""What a mine calls its units on screen. Files always say `room` and `block`."""

import re
from dataclasses import dataclass

PAPER, SITE = "rooms and blocks", "stopes and headings"
_SITE_WORDS = {"room": "stope", "block": "heading", "Room": "Stope", "Block": "Heading"}
_KIND = re.compile(rf"\b({'|'.join(_SITE_WORDS)})(?=s?\b)")


@dataclass(frozen=True)
class Wording:
    """Puts a text of ours into a mine's words. Never give it a user's: `Block 7` is a name."""

    naming: str = PAPER

    def __call__(self, text: str) -> str:
        return text if self.naming == PAPER else _KIND.sub(lambda own: _SITE_WORDS[own[0]], text)
