"""How scenarios are solved: shared work, blocks, the level search and devices."""
